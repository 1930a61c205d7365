//go:build mpi

package rankstest

/*
#cgo !nopkgconfig pkg-config: mpi-c
#include <mpi.h>

static void returnErrors(void) { MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN); }
*/
import "C"

// ReturnErrors makes the world's communicator return its errors, as a host program may.
func ReturnErrors() { C.returnErrors() }

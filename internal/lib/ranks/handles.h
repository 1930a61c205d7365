//go:build mpi

#include <mpi.h>
#include <stdlib.h>

// The handles are macros, whose types differ from one MPI to another.
static inline MPI_Comm world(void) { return MPI_COMM_WORLD; }
static inline MPI_Errhandler fatal(void) { return MPI_ERRORS_ARE_FATAL; }
static inline MPI_Datatype float64(void) { return MPI_DOUBLE; }
static inline MPI_Datatype octet(void) { return MPI_BYTE; }

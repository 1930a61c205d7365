//go:build mpi

package host

/*
#cgo !nopkgconfig pkg-config: mpi-c
#include <mpi.h>

static int barrier(void) { return MPI_Barrier(MPI_COMM_WORLD); }
*/
import "C"

import "runtime"

// The levels of thread support.
const (
	Single   = C.MPI_THREAD_SINGLE
	Funneled = C.MPI_THREAD_FUNNELED
)

// Init initialises MPI on this thread.
func Init(level int) {
	runtime.LockOSThread()
	var provided C.int
	C.MPI_Init_thread(nil, nil, C.int(level), &provided)
}

// Finalize uses MPI once more and ends it. That aborts if it has ended already.
func Finalize() {
	C.barrier()
	C.MPI_Finalize()
}

//go:build mpi

package ranks

// #include "handles.h"
import "C"

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"time"
)

// A rank that leaves while the others go on would have them wait for ever, and MPI_Finalize would wait for them. So every
// gather carries a mark, and Close takes part in one last gather with another mark. If all have that, the job ends
// together. If not, the job has failed, and ends without MPI_Finalize, which makes the launcher stop every rank.

// The marks.
const (
	working = iota
	leaving
)

// grace is the time for a rank that has left to print its panic or its error.
const grace = 2 * time.Second

// isOpen is set while this package owns MPI.
var isOpen bool

// Start initialises MPI unless the host program has, and ties the calling goroutine to its thread.
func Start() (*Comm, error) {
	var started, ended, provided, rank, size C.int
	C.MPI_Initialized(&started)
	C.MPI_Finalized(&ended)
	if ended != 0 || isOpen {
		return nil, errors.New("MPI can be started only once in a process")
	}
	runtime.LockOSThread()
	if started != 0 {
		C.MPI_Query_thread(&provided)
	} else if code := C.MPI_Init_thread(nil, nil, C.MPI_THREAD_SERIALIZED, &provided); code != C.MPI_SUCCESS {
		runtime.UnlockOSThread()
		return nil, fmt.Errorf("MPI_Init_thread gives error %d", code)
	}
	if err := checkThreads(provided); err != nil {
		if started == 0 {
			C.MPI_Finalize()
		}
		runtime.UnlockOSThread()
		return nil, err
	}
	isOpen = started == 0
	var handle C.MPI_Comm
	if code := C.MPI_Comm_dup(C.world(), &handle); code != C.MPI_SUCCESS {
		runtime.UnlockOSThread()
		return nil, fmt.Errorf("MPI_Comm_dup gives error %d", code)
	}
	// The copy inherits the host's handler, which may only return a code, and no later call reads one.
	C.MPI_Comm_set_errhandler(handle, C.fatal())
	C.MPI_Comm_rank(handle, &rank)
	C.MPI_Comm_size(handle, &size)
	Sent.Bytes = make([]int64, size)
	c := &Comm{handle: handle, rank: int(rank), size: int(size), isGuest: started != 0}
	c.allocate()
	return c, nil
}

// checkThreads refuses a level of thread support that a Go program, which always has several threads, would break.
func checkThreads(provided C.int) error {
	var isMain C.int
	C.MPI_Is_thread_main(&isMain)
	switch {
	case provided < C.MPI_THREAD_FUNNELED:
		return errors.New("MPI has the thread level MPI_THREAD_SINGLE, but a Go program needs MPI_Init_thread with MPI_THREAD_FUNNELED or more")
	case provided == C.MPI_THREAD_FUNNELED && isMain == 0:
		return errors.New("MPI has the thread level MPI_THREAD_FUNNELED, but Start is not on the thread that initialised it")
	}
	return nil
}

// Close ends MPI, or as a guest only its communicator. If the others do not close too, it returns an error and ends
// the process a little later.
func (c *Comm) Close() error {
	request := c.startGather(leaving, nil)
	if isPanicking() && !completes(&request, grace/2) { // the others may be far from their next call
		return c.leaveEarly("in a panic")
	}
	C.MPI_Wait(&request, new(C.MPI_Status))
	if c.firstWith(working) >= 0 {
		return c.leaveEarly("while others were in a call that needs all")
	}
	defer runtime.UnlockOSThread()
	c.free()
	if c.isGuest {
		C.MPI_Comm_free(&c.handle)
		return nil
	}
	if code := C.MPI_Finalize(); code != C.MPI_SUCCESS {
		return fmt.Errorf("MPI_Finalize gives error %d", code)
	}
	return nil
}

// isPanicking reports whether a panic is running the deferred calls. Unlike recover it leaves the panic alone, and
// works at any depth.
func isPanicking() bool {
	callers := make([]uintptr, 64)
	return slices.ContainsFunc(callers[:runtime.Callers(0, callers)], func(pc uintptr) bool {
		return runtime.FuncForPC(pc-1).Name() == "runtime.gopanic"
	})
}

func completes(request *C.MPI_Request, patience time.Duration) bool {
	var done C.int
	for start := time.Now(); done == 0 && time.Since(start) < patience; time.Sleep(time.Millisecond) {
		C.MPI_Test(request, &done, new(C.MPI_Status))
	}
	return done != 0
}

func (c *Comm) leaveEarly(how string) error {
	err := fmt.Errorf("rank %d left early, %s", c.rank, how)
	fmt.Fprintf(os.Stderr, "mpi: %v; ending the job\n", err)
	time.AfterFunc(grace, func() { os.Exit(1) })
	return err
}

// abandon ends the job for a rank that another has left behind, unless the launcher does so first.
func (c *Comm) abandon(left int) {
	time.Sleep(grace + grace/2)
	fmt.Fprintf(os.Stderr, "mpi: rank %d left early, and rank %d cannot go on without it\n", left, c.rank)
	C.MPI_Abort(C.world(), 1)
	os.Exit(1)
}

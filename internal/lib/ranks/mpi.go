//go:build mpi

package ranks

/*
#cgo !nopkgconfig pkg-config: mpi-c
#include <mpi.h>

// The handles are macros, whose types differ from one MPI to another.
static MPI_Comm world(void) { return MPI_COMM_WORLD; }
static MPI_Datatype float64(void) { return MPI_DOUBLE; }
static MPI_Datatype octet(void) { return MPI_BYTE; }
*/
import "C"

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"unsafe"

	"github.com/triexp/triexp/internal/lib/slab"
)

// MaxMessage is the most numbers in one message, since MPI counts in 32 bits. Only tests change it.
var MaxMessage = 1 << 27

// Sent counts the messages of every Exchange of this process, and their bytes by peer.
var Sent struct {
	Messages int
	Bytes    []int64
}

// A Comm is a private copy of the world's communicator. A failure in MPI itself aborts the job,
// which is the only way that the other ranks can learn of it.
type Comm struct {
	handle     C.MPI_Comm
	rank, size int
}

// Start initialises MPI, and ties the calling goroutine to its thread.
func Start() (*Comm, error) {
	var started, provided, rank, size C.int
	C.MPI_Initialized(&started)
	if started != 0 {
		return nil, errors.New("MPI can be started only once in a process")
	}
	runtime.LockOSThread()
	if code := C.MPI_Init_thread(nil, nil, C.MPI_THREAD_SERIALIZED, &provided); code != C.MPI_SUCCESS {
		return nil, fmt.Errorf("MPI_Init_thread gives error %d", code)
	}
	var handle C.MPI_Comm
	C.MPI_Comm_dup(C.world(), &handle)
	C.MPI_Comm_rank(handle, &rank)
	C.MPI_Comm_size(handle, &size)
	Sent.Bytes = make([]int64, size)
	return &Comm{handle, int(rank), int(size)}, nil
}

// Close ends MPI.
func (c *Comm) Close() error {
	defer runtime.UnlockOSThread()
	if code := C.MPI_Finalize(); code != C.MPI_SUCCESS {
		return fmt.Errorf("MPI_Finalize gives error %d", code)
	}
	return nil
}

func (c *Comm) Rank() int { return c.rank }
func (c *Comm) Size() int { return c.size }

func (c *Comm) Gather(values ...float64) []float64 {
	all := make([]float64, c.size*len(values))
	count := C.int(len(values))
	C.MPI_Allgather(unsafe.Pointer(&values[0]), count, C.float64(), unsafe.Pointer(&all[0]), count, C.float64(), c.handle)
	return all
}

func (c *Comm) Broadcast(text string, from int) string {
	length := int(c.Gather(float64(len(text)))[from])
	data := make([]byte, length+1)
	copy(data, text)
	C.MPI_Bcast(unsafe.Pointer(&data[0]), C.int(length), C.octet(), C.int(from), c.handle)
	return string(data[:length])
}

func (c *Comm) Exchange(send, receive []slab.Message) {
	var pinner runtime.Pinner // MPI keeps the addresses between calls
	defer pinner.Unpin()
	var requests []C.MPI_Request
	for i, m := range slices.Concat(receive, send) {
		for piece := range slices.Chunk(m.Data, MaxMessage) {
			var request C.MPI_Request
			pinner.Pin(&piece[0])
			if i < len(receive) {
				C.MPI_Irecv(unsafe.Pointer(&piece[0]), C.int(len(piece)), C.float64(), C.int(m.Peer), 0, c.handle, &request)
			} else {
				C.MPI_Isend(unsafe.Pointer(&piece[0]), C.int(len(piece)), C.float64(), C.int(m.Peer), 0, c.handle, &request)
				Sent.Messages, Sent.Bytes[m.Peer] = Sent.Messages+1, Sent.Bytes[m.Peer]+8*int64(len(piece))
			}
			requests = append(requests, request)
		}
	}
	for _, request := range requests { // waiting for one moves them all
		C.MPI_Wait(&request, new(C.MPI_Status))
	}
}

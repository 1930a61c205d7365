//go:build mpi

package ranks

/*
#cgo !nopkgconfig pkg-config: mpi-c
#include "handles.h"
*/
import "C"

import (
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
	isGuest    bool // the host program has initialised MPI
	// gathered has a record for each rank, and then this one's own. It is C's memory, since a gather may outlive Close.
	gathered []float64
}

// recordSize is a mark and two values. Gathers match only if they are of one size.
const recordSize = 3

func (c *Comm) allocate() {
	count := recordSize * (c.size + 1)
	c.gathered = unsafe.Slice((*float64)(C.calloc(C.size_t(count), 8)), count)
}

func (c *Comm) free() {
	C.free(unsafe.Pointer(&c.gathered[0]))
	c.gathered = nil
}

func (c *Comm) Rank() int { return c.rank }
func (c *Comm) Size() int { return c.size }

func (c *Comm) startGather(mark float64, values []float64) (request C.MPI_Request) {
	own := c.gathered[recordSize*c.size:]
	own[0] = mark
	copy(own[1:][:len(values)], values)
	C.MPI_Iallgather(unsafe.Pointer(&own[0]), recordSize, C.float64(), unsafe.Pointer(&c.gathered[0]), recordSize, C.float64(), c.handle, &request)
	return request
}

// firstWith returns the first rank that gave a mark in the last gather, or −1.
func (c *Comm) firstWith(mark float64) int {
	for rank := range c.size {
		if c.gathered[recordSize*rank] == mark {
			return rank
		}
	}
	return -1
}

func (c *Comm) Gather(values ...float64) []float64 {
	request := c.startGather(working, values)
	C.MPI_Wait(&request, new(C.MPI_Status))
	if left := c.firstWith(leaving); left >= 0 {
		c.abandon(left)
	}
	all := make([]float64, 0, c.size*len(values))
	for rank := range c.size {
		all = append(all, c.gathered[recordSize*rank+1:][:len(values)]...)
	}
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

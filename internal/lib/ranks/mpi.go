//go:build mpi

package ranks

/*
#cgo !nopkgconfig pkg-config: mpi-c
#include "handles.h"
*/
import "C"

import (
	"slices"
	"unsafe"

	"github.com/triexp/triexp/internal/lib/slab"
)

// MPI is given only C's memory to send from and receive into. It caches its RDMA registrations by address, and drops
// them when libc gives the pages back. Go does that without libc, and would leave them stale.

// MaxMessage is a further limit on the numbers in a piece of a message. Only tests change it.
var MaxMessage = 1 << 27

// Sent counts the pieces of every Exchange of this process, and their bytes by peer.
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
	gathered           []float64
	text               []byte  // C's memory for a piece of a broadcast
	incoming, outgoing []route // by peer
}

// recordSize is a mark and two values. Gathers match only if they are of one size.
const recordSize = 3

// textPiece is the most bytes in one broadcast.
const textPiece = 4096

// allocate returns zeros in C's memory. cgo's malloc never returns nil.
func allocate[T byte | float64](count int) []T {
	var element T
	memory := unsafe.Slice((*T)(C.malloc(C.size_t(count)*C.size_t(unsafe.Sizeof(element)))), count)
	clear(memory)
	return memory
}

func (c *Comm) allocate() {
	c.gathered = allocate[float64](recordSize * (c.size + 1))
	c.text = allocate[byte](textPiece)
	for peer := range c.size {
		c.incoming = append(c.incoming, route{peer: peer})
		c.outgoing = append(c.outgoing, route{peer: peer, outgoing: true})
	}
}

func (c *Comm) free() {
	C.free(unsafe.Pointer(&c.gathered[0]))
	C.free(unsafe.Pointer(&c.text[0]))
	for _, r := range slices.Concat(c.incoming, c.outgoing) {
		C.free(unsafe.Pointer(unsafe.SliceData(r.buffer)))
	}
	c.gathered, c.text, c.incoming, c.outgoing = nil, nil, nil, nil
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
	data := make([]byte, int(c.Gather(float64(len(text)))[from]))
	copy(data, text)
	for piece := range slices.Chunk(data, len(c.text)) {
		copy(c.text, piece)
		C.MPI_Bcast(unsafe.Pointer(&c.text[0]), C.int(len(piece)), C.octet(), C.int(from), c.handle)
		copy(piece, c.text)
	}
	return string(data)
}

// A route carries the messages to or from one peer, in order and a piece at a time.
type route struct {
	peer     int
	outgoing bool
	pieces   [][]float64 // those that are left; the first is on its way
	buffer   []float64   // C's memory, from the first use on
}

// pieceSize returns the most numbers in a piece. It is the same on all ranks, and up to 1024 of them
// it keeps the buffers of all routes within 16 MiB.
func (c *Comm) pieceSize() int { return max(1<<10, min(1<<16, 1<<20/c.size)) }

// Exchange moves every route on as soon as its piece is through, so that none waits for another.
func (c *Comm) Exchange(send, receive []slab.Message) {
	busy := slices.Concat(c.enqueue(c.incoming, receive), c.enqueue(c.outgoing, send))
	requests := make([]C.MPI_Request, len(busy))
	for i, r := range busy {
		requests[i] = c.startPiece(r)
	}
	for left := len(busy); left > 0; {
		var i C.int
		C.MPI_Waitany(C.int(len(requests)), &requests[0], &i, new(C.MPI_Status))
		r := busy[i]
		if !r.outgoing {
			copy(r.pieces[0], r.buffer)
		}
		r.pieces = r.pieces[1:]
		if len(r.pieces) > 0 {
			requests[i] = c.startPiece(r)
		} else {
			r.pieces = nil // or the route would keep the caller's data alive
			left--
		}
	}
}

// enqueue cuts the messages into pieces, and returns the routes that get any.
func (c *Comm) enqueue(routes []route, messages []slab.Message) (busy []*route) {
	for _, m := range messages {
		r := &routes[m.Peer]
		if len(r.pieces) == 0 && len(m.Data) > 0 {
			busy = append(busy, r)
		}
		r.pieces = slices.AppendSeq(r.pieces, slices.Chunk(m.Data, min(MaxMessage, c.pieceSize())))
	}
	return busy
}

func (c *Comm) startPiece(r *route) (request C.MPI_Request) {
	if r.buffer == nil {
		r.buffer = allocate[float64](c.pieceSize())
	}
	piece, buffer := r.pieces[0], unsafe.Pointer(&r.buffer[0])
	if !r.outgoing {
		C.MPI_Irecv(buffer, C.int(len(piece)), C.float64(), C.int(r.peer), 0, c.handle, &request)
		return request
	}
	copy(r.buffer, piece)
	C.MPI_Isend(buffer, C.int(len(piece)), C.float64(), C.int(r.peer), 0, c.handle, &request)
	Sent.Messages++
	Sent.Bytes[r.peer] += 8 * int64(len(piece))
	return request
}

// Package slab steps a grid whose last axis is cut into slabs, one for each process. It is the
// box.Partition behind package heat/mpi, and leaves the messages to a Comm.
package slab

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
)

// A Comm carries messages between the processes, which are numbered from 0.
type Comm interface {
	Rank() int
	Size() int
	// Gather returns the one or two values of all processes, one after another.
	Gather(values ...float64) []float64
	// Broadcast returns the text that the process from gave.
	Broadcast(text string, from int) string
	// Exchange returns when all the messages have gone and come. Those between two processes
	// arrive in order.
	Exchange(send, receive []Message)
}

// A Message is data to or from a process.
type Message struct {
	Peer int
	Data []float64
}

// A Partition is the box.Partition of the processes of a Comm.
type Partition struct{ Comm }

// cut returns where the share of a process starts, of n things. The first ones get one more.
func (p Partition) cut(rank, n int) int { return rank*(n/p.Size()) + min(rank, n%p.Size()) }

func (p Partition) cuts(n int) []int {
	cuts := make([]int, p.Size()+1)
	for rank := range cuts {
		cuts[rank] = p.cut(rank, n)
	}
	return cuts
}

// Slab returns this process's share of n planes.
func (p Partition) Slab(n int) (first, count int) {
	n = max(n, 0)
	return p.cut(p.Rank(), n), p.cut(p.Rank()+1, n) - p.cut(p.Rank(), n)
}

// Sum adds in the order of the ranks, so that all get the same bits.
func (p Partition) Sum(x dd.Real) dd.Real { return dd.Total(p.Gather(x.Hi, x.Lo)) }

// Extremes returns the least lo and the greatest hi, or NaN if there is one.
func (p Partition) Extremes(lo, hi float64) (least, greatest float64) {
	for pair := range slices.Chunk(p.Gather(lo, hi), 2) {
		lo = min(lo, pair[0])
		hi = max(hi, pair[1])
	}
	return lo, hi
}

// kinds are the errors that errors.Is finds on every process.
var kinds = []error{fault.ErrInvalid, fault.ErrOverflow, fault.ErrTooLarge, fault.ErrUnsupported, context.Canceled, context.DeadlineExceeded}

// Agree returns a process's own error, or else that of the first one that has any.
func (p Partition) Agree(err error) error {
	code, text := 0, ""
	if err != nil {
		code = 2 + slices.IndexFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
		text = err.Error()
	}
	codes := p.Gather(float64(code))
	rank := slices.IndexFunc(codes, func(code float64) bool { return code != 0 })
	if rank < 0 {
		return nil
	}
	remote := remoteError{text: fmt.Sprintf("on rank %d: %s", rank, p.Broadcast(text, rank))}
	if codes[rank] >= 2 {
		remote.kind = kinds[int(codes[rank])-2]
	}
	return cmp.Or(err, error(remote))
}

type remoteError struct {
	text string
	kind error
}

func (e remoteError) Error() string { return e.text }
func (e remoteError) Unwrap() error { return e.kind }

// Collect returns the slices of all processes, one after another, on the first; and nil on the others.
func (p Partition) Collect(own []float64) ([]float64, error) {
	lengths := p.Gather(float64(len(own)))
	total := floats.Sum(lengths)
	var err error
	if p.Rank() == 0 && (total >= math.MaxInt || !fault.Fits(int(total))) {
		err = box.Fail(fault.ErrTooLarge, "the slabs have %v points, which do not fit in the memory of rank 0", total)
	}
	if err := p.Agree(err); err != nil {
		return nil, err
	}
	if p.Rank() > 0 {
		if len(own) > 0 {
			p.Exchange([]Message{{0, own}}, nil)
		}
		return nil, nil
	}
	all := make([]float64, int(total))
	rest := all[copy(all, own):]
	var receive []Message
	for peer, length := range lengths {
		if peer > 0 && length > 0 {
			receive = append(receive, Message{peer, rest[:int(length)]})
			rest = rest[int(length):]
		}
	}
	p.Exchange(nil, receive)
	return all, nil
}

// CheckAlike returns an error unless all processes give the same description.
func (p Partition) CheckAlike(description string) error {
	if first := p.Broadcast(description, 0); first != description {
		return p.Agree(box.Fail(fault.ErrInvalid, "the ranks differ: rank %d has %s, and rank 0 has %s", p.Rank(), description, first))
	}
	return p.Agree(nil)
}

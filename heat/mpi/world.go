//go:build mpi

package mpi

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/ranks"
	"github.com/triexp/triexp/internal/lib/slab"
)

// A World is the ranks of an MPI job.
type World struct {
	comm   *ranks.Comm
	closed bool
}

// Start starts MPI. Call it once, on the main goroutine, which then makes every call.
func Start() (*World, error) {
	comm, err := ranks.Start()
	if err != nil {
		return nil, fault.New("mpi", fault.ErrUnsupported, "%v", err)
	}
	return &World{comm: comm}, nil
}

// Close ends MPI. It waits for the other ranks. Calling it again does nothing.
func (w *World) Close() error {
	if w.closed {
		return nil
	}
	w.closed = true
	return w.comm.Close()
}

var errClosed = fault.New("mpi", fault.ErrInvalid, "the World is closed")

func (w *World) partition() slab.Partition { return slab.Partition{Comm: w.comm} }

// Rank returns the number of this rank, from 0.
func (w *World) Rank() int { return w.comm.Rank() }

// Size returns the number of ranks.
func (w *World) Size() int { return w.comm.Size() }

// Slab returns this rank's share of the n planes of the last axis. The slabs follow one another in the
// order of the ranks, and differ by at most one plane. With more ranks than planes, some are empty.
func (w *World) Slab(n int) (first, count int) { return w.partition().Slab(n) }

// Sum returns the sum of x over the ranks, with the same bits on each; or NaN after Close.
func (w *World) Sum(x float64) float64 {
	if w.closed {
		return math.NaN()
	}
	return w.partition().Sum(dd.Float(x)).Hi
}

// Max returns the greatest x of all ranks; or NaN if one is, or after Close.
func (w *World) Max(x float64) float64 {
	if w.closed {
		return math.NaN()
	}
	return slices.Max(w.comm.Gather(x))
}

// A Stepper advances the slabs of one problem by one length of time.
type Stepper struct {
	world *World
	core  *box.Stepper
}

// New is [heat.New] for all ranks together. p describes the whole box, but p.Source holds this rank's
// slab only. All ranks must pass the same arguments, but for the Source and Workers.
func (w *World) New(p heat.Problem, dt float64, s *heat.Settings) (*Stepper, error) {
	if w.closed {
		return nil, errClosed
	}
	var settings box.Settings
	if s != nil {
		settings = box.Settings(*s)
	}
	problem := box.Problem{Diffusivity: p.Diffusivity, Decay: p.Decay, Source: p.Source}
	for _, a := range p.Axes {
		ends := [2]box.Boundary{box.Boundary(a.Low), box.Boundary(a.High)}
		problem.Axes = append(problem.Axes, box.Axis{Min: a.Min, Max: a.Max, N: a.N, Ends: ends, Velocity: a.Velocity})
	}
	if err := w.partition().CheckAlike(fmt.Sprintf("Axes = %+v, Diffusivity = %v, Decay = %v, dt = %v, Tol = %v and Band = %d",
		p.Axes, p.Diffusivity, p.Decay, dt, settings.Tol, settings.Band)); err != nil {
		return nil, err
	}
	core, err := box.NewStepper(problem, dt, settings, w.partition())
	if err != nil {
		return nil, err
	}
	return &Stepper{w, core}, nil
}

// Step is [heat.Stepper.Step] for this rank's slab u. If it fails on one rank, it returns an error
// on all, and leaves every slab as it was.
func (s *Stepper) Step(u []float64) error {
	if s.world.closed {
		return errClosed
	}
	return s.core.Step(u)
}

// Run is [heat.Stepper.Run] for this rank's slab u. If ctx ends or observe fails on one rank, all stop
// after the same step, and return an error.
func (s *Stepper) Run(ctx context.Context, u []float64, steps int, observe func(step int, t float64, u []float64) error) error {
	if s.world.closed {
		return errClosed
	}
	if err := s.world.partition().CheckAlike(fmt.Sprint("steps = ", steps)); err != nil {
		return err
	}
	return s.core.Run(ctx, u, steps, observe)
}

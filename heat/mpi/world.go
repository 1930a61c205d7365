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
//
// If the host program has initialised MPI already, Start uses that, on a private copy of MPI_COMM_WORLD, and [World.Close]
// leaves finalising to the host. The thread level must be MPI_THREAD_SERIALIZED or more, or MPI_THREAD_FUNNELED with Start on
// the thread that initialised it. Any other, or a build without the tag mpi, is expm.ErrUnsupported.
// A failure within MPI aborts the job, whatever error handler the host has set on its own communicators.
func Start() (*World, error) {
	comm, err := ranks.Start()
	if err != nil {
		return nil, fault.New("mpi", fault.ErrUnsupported, "%v", err)
	}
	return &World{comm: comm}, nil
}

// Close ends MPI, together with the other ranks. Calling it again does nothing. It is meant to be deferred.
//
// If a rank closes in a panic, or while others are in a call that needs it, the job cannot go on. Close then says on standard
// error which rank left early, and returns an error. The panic takes its course, and within a few seconds every rank
// ends with a non-zero status. If all ranks close, as after an error that all got, it returns normally.
func (w *World) Close() error {
	if w.closed {
		return nil
	}
	w.closed = true
	if err := w.comm.Close(); err != nil {
		return fault.New("mpi", fault.ErrInvalid, "%v", err)
	}
	return nil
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

func internal(p heat.Problem) box.Problem {
	problem := box.Problem{Diffusivity: p.Diffusivity, Decay: p.Decay, Source: p.Source}
	for _, a := range p.Axes {
		ends := [2]box.Boundary{box.Boundary(a.Low), box.Boundary(a.High)}
		problem.Axes = append(problem.Axes, box.Axis{Min: a.Min, Max: a.Max, N: a.N, Ends: ends, Velocity: a.Velocity})
	}
	return problem
}

func settingsOf(s *heat.Settings) box.Settings {
	if s == nil {
		return box.Settings{}
	}
	return box.Settings(*s)
}

// checkAlike returns an error unless the World is open, and all ranks have the same problem and further arguments.
func (w *World) checkAlike(p heat.Problem, format string, args ...any) error {
	if w.closed {
		return errClosed
	}
	return w.partition().CheckAlike(fmt.Sprintf("Axes = %+v, Diffusivity = %v, Decay = %v, ", p.Axes, p.Diffusivity, p.Decay) + fmt.Sprintf(format, args...))
}

// A Stepper advances the slabs of one problem by one length of time.
type Stepper struct {
	world *World
	core  *box.Stepper
}

// New is [heat.New] for all ranks together. p describes the whole box, but p.Source holds this rank's
// slab only. All ranks must pass the same arguments, but for the Source and Workers.
func (w *World) New(p heat.Problem, dt float64, s *heat.Settings) (*Stepper, error) {
	problem, settings := internal(p), settingsOf(s)
	if err := w.checkAlike(p, "dt = %v, Tol = %v and Band = %d", dt, settings.Tol, settings.Band); err != nil {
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
// after the same step. That rank returns its own error, and the others one with its number and text.
func (s *Stepper) Run(ctx context.Context, u []float64, steps int, observe func(step int, t float64, u []float64) error) error {
	if s.world.closed {
		return errClosed
	}
	if err := s.world.partition().CheckAlike(fmt.Sprint("steps = ", steps)); err != nil {
		return err
	}
	return s.core.Run(ctx, u, steps, observe)
}

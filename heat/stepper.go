package heat

import (
	"context"

	"github.com/triexp/triexp/internal/lib/box"
)

// A Stepper advances one problem by one length of time.
type Stepper struct{ core *box.Stepper }

// New returns the stepper that advances p by the time dt, which may be of any
// length. It keeps no slice of p.
func New(p Problem, dt float64, s *Settings) (*Stepper, error) {
	return newStepper(p.internal(), dt, s)
}

func newStepper(p box.Problem, dt float64, s *Settings) (*Stepper, error) {
	core, err := box.NewStepper(p, dt, s.internal(), box.Whole{})
	if err != nil {
		return nil, err
	}
	return &Stepper{core}, nil
}

// Step advances u by one step, in place. If u has the wrong length or a value that
// is not finite, or if the result would overflow, it returns an error and leaves u
// as it was.
func (s *Stepper) Step(u []float64) error { return s.core.Step(u) }

// Run advances u by the given number of steps. After each it calls observe, unless
// that is nil, with the number of the step from 1, the time since the start of the
// run, and u itself.
//
// It stops between steps when ctx ends, or observe or [Stepper.Step] returns an
// error. It then returns that error, and u holds the last whole step.
func (s *Stepper) Run(ctx context.Context, u []float64, steps int, observe func(step int, t float64, u []float64) error) error {
	return s.core.Run(ctx, u, steps, observe)
}

// Steady returns the state that p tends to from any start, right to rounding like a step.
//
// If there is not exactly one stable steady state, the error wraps expm.ErrInvalid and gives the
// reason: in an insulated box without Decay nothing fixes the level of u, and growth can outrun the
// loss through the walls. [Solver.Steady] takes a closed box, and keeps its total.
//
// It is one direct solve, which costs a few steps.
func Steady(p Problem, s *Settings) ([]float64, error) {
	return box.Steady(p.internal(), s.internal(), box.Whole{})
}

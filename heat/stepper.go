package heat

import (
	"context"
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A Stepper advances one problem by one length of time.
type Stepper struct {
	dt         float64
	size       int
	propagator *propagator
	principle  principle
	constant   []float64 // added in each step, or nil
	safe       float64   // no step overflows from a smaller max|u|
}

// New returns the stepper that advances p by the time dt, which may be of any
// length. It keeps no slice of p.
func New(p Problem, dt float64, s *Settings) (*Stepper, error) {
	var settings Settings
	if s != nil {
		settings = *s
	}
	size, err := p.check(dt, settings)
	if err != nil {
		return nil, err
	}
	sys := system{Problem: p, dt: dt, size: size}
	for _, a := range p.Axes {
		sys.rates = append(sys.rates, newRates(a, p.Diffusivity, dt))
	}
	stepper := &Stepper{dt: dt, size: size, principle: newPrinciple(p, settings.Band)}
	if stepper.propagator, err = sys.newPropagator(0, settings); err != nil {
		return nil, err
	}
	if p.isForced() {
		if stepper.constant, err = sys.constantTerm(settings.Workers); err != nil {
			return nil, err
		}
	}
	const margin = 0x1p-20 // for the norm being an estimate
	stepper.safe = (margin*math.MaxFloat64 - bulk.MaxAbs(stepper.constant)) / math.Exp(max(0, stepper.propagator.logNorm))
	return stepper, nil
}

// Step advances u by one step, in place. If u has the wrong length or a value that
// is not finite, or if the result would overflow, it returns an error and leaves u
// as it was.
func (s *Stepper) Step(u []float64) error {
	if err := checkLength("u", u, s.size); err != nil {
		return err
	}
	values := s.propagator.scan(u)
	if math.IsNaN(values.lo) {
		return checkFinite("u", u)
	}
	limits := s.principle.limits(values)
	if values.magnitude() < s.safe || scalar.Finite(limits.magnitude()) {
		s.propagator.advance(u, values, limits, s.constant)
		return nil
	}
	ws := scratch.Get()
	defer ws.Put()
	trial := scratch.Take[float64](ws, len(u))
	bulk.Copy(trial, u)
	s.propagator.advance(trial, values, limits, s.constant)
	if checkFinite("u", trial) != nil {
		return fail(fault.ErrOverflow, "a step from max|u| = %v", values.magnitude())
	}
	bulk.Copy(u, trial)
	return nil
}

// Run advances u by the given number of steps. After each it calls observe, unless
// that is nil, with the number of the step from 1, the time since the start of the
// run, and u itself.
//
// It stops between steps when ctx ends, or observe or [Stepper.Step] returns an
// error. It then returns that error, and u holds the last whole step.
func (s *Stepper) Run(ctx context.Context, u []float64, steps int, observe func(step int, t float64, u []float64) error) error {
	if steps < 0 {
		return fail(fault.ErrInvalid, "steps = %d, want 0 or more", steps)
	}
	if err := checkLength("u", u, s.size); err != nil {
		return err
	}
	for done := range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.Step(u); err != nil {
			return err
		}
		if observe != nil {
			if err := observe(done+1, float64(done+1)*s.dt, u); err != nil {
				return err
			}
		}
	}
	return nil
}

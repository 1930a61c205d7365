package box

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A Stepper is a heat.Stepper.
type Stepper struct {
	dt         float64
	sys        *System
	propagator *Propagator
	principle  principle
	constant   []float64 // added in each step, or nil
	safe       float64   // no step overflows from a smaller max|u|
}

// NewStepper is heat.New, for one slab of a partition.
func NewStepper(p Problem, dt float64, s Settings, partition Partition) (*Stepper, error) {
	var sys *System
	err := p.checkFor(s)
	switch {
	case math.IsInf(dt, 1):
		err = Fail(fault.ErrInvalid, "dt = +Inf, want a finite number; Steady gives the state after an endless time")
	case !(dt >= 0):
		err = Fail(fault.ErrInvalid, "dt = %v, want a finite number, 0 or more", dt)
	case err == nil:
		p.Axes = slices.Clone(p.Axes)
		if sys, err = NewSystem(p, partition); err == nil && len(sys.walls) > 0 {
			err = sys.checkStorable()
		}
	}
	if err := partition.Agree(err); err != nil {
		return nil, err
	}
	return sys.NewStepper(dt, s)
}

// NewStepper returns the stepper for a system in which nothing varies. It keeps no Source.
func (sys *System) NewStepper(dt float64, s Settings) (*Stepper, error) {
	kept := *sys
	kept.Source, kept.walls = nil, nil
	stepper := &Stepper{dt: dt, sys: &kept, principle: sys.newPrinciple(s.Band)}
	var err error
	if stepper.propagator, err = kept.NewPropagator(TimeOf(dt), s); err != nil {
		return nil, err
	}
	if !sys.isWhole() && !stepper.propagator.vanishes() {
		stepper.propagator.sweeps() // all take part in this, and one might refuse its first step
	}
	largest := 0.0
	if sys.IsForced() {
		if stepper.constant, err = sys.forcingIntegral(TimeOf(dt), stepper.propagator, s); err != nil {
			return nil, err
		}
		largest = sys.scan(stepper.constant, 1).magnitude()
	}
	margin := 0x1p-20 // for the norm being an estimate
	if stepper.principle.grows && sys.Decay >= 0 {
		// And for what piles up at a wall, which on each axis may be all that has passed in the time.
		margin = math.Exp2(-500 - float64(len(sys.Axes))*max(0, sys.logNorm(TimeOf(dt))))
	}
	stepper.safe = (margin*math.MaxFloat64 - largest) / math.Exp(max(0, stepper.propagator.logNorm))
	return stepper, nil
}

// IsForced reports whether f may not be zero.
func (sys *System) IsForced() bool {
	return len(sys.walls) > 0 || sys.scan(sys.Source, 1).magnitude() > 0
}

// Step is heat.Stepper.Step.
func (s *Stepper) Step(u []float64) error { return s.step(u, nil) }

// step does nothing if any process has a reason to stop.
func (s *Stepper) step(u []float64, stop error) error {
	var values interval
	stop = cmp.Or(CheckLength("u", u, s.sys.Size), stop)
	if stop != nil {
		values.lo, _ = s.sys.Extremes(math.NaN(), math.NaN())
	} else {
		values = s.propagator.scan(u)
	}
	if stop == nil && math.IsNaN(values.lo) {
		stop = CheckFinite("u", u)
	}
	if math.IsNaN(values.lo) {
		return s.sys.Agree(stop)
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
	if math.IsNaN(s.propagator.scan(trial).lo) {
		return Fail(fault.ErrOverflow, "a step from max|u| = %v", values.magnitude())
	}
	bulk.Copy(u, trial)
	return nil
}

// Run is heat.Stepper.Run.
func (s *Stepper) Run(ctx context.Context, u []float64, steps int, observe func(step int, t float64, u []float64) error) error {
	err := CheckLength("u", u, s.sys.Size)
	if steps < 0 {
		err = Fail(fault.ErrInvalid, "steps = %d, want 0 or more", steps)
	}
	if err := s.sys.Agree(err); err != nil {
		return err
	}
	for done := range steps {
		if err == nil {
			err = ctx.Err()
		}
		if err := s.step(u, err); err != nil {
			return err
		}
		if observe != nil {
			err = observe(done+1, float64(done+1)*s.dt, u)
		}
	}
	return s.sys.Agree(err)
}

// Package solver integrates u′ = L·u + f(t) + N(t, u) for several fields on the systems of package box.
// Package heat documents it. The scheme, its error estimate, the controller of the step and the driver
// each have their own file.
package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Settings are heat.SolverSettings, and Stats are heat.Stats.
type (
	Settings struct {
		RelTol, AbsTol, MaxStep, FixedStep float64
		MaxSteps, Workers                  int
	}
	Stats struct {
		Time                         float64
		Steps, Rejected, Evaluations int
	}
)

// ErrStalled is heat.ErrStalled.
var ErrStalled = errors.New("solver stalled")

// A Solver is a heat.Solver. It is immutable.
type Solver struct {
	settings Settings
	systems  []*box.System
	size     int
	reaction func(dst []float64, t float64, u []float64) error
}

// New is heat.NewSolver.
func New(fields []box.Problem, reaction func(dst []float64, t float64, u []float64) error, s Settings) (*Solver, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if len(fields) == 0 {
		return nil, box.Fail(fault.ErrInvalid, "Fields is empty")
	}
	s.RelTol, s.AbsTol = max(cmp.Or(s.RelTol, 1e-6), roundingLevel), cmp.Or(s.AbsTol, 1e-9)
	s.MaxStep, s.MaxSteps = cmp.Or(s.MaxStep, math.Inf(1)), cmp.Or(s.MaxSteps, 1e6)
	solver := &Solver{settings: s, reaction: reaction}
	for i, p := range fields {
		p.Source = slices.Clone(p.Source)
		sys, err := box.NewSystem(p, box.Whole{})
		if err == nil && sys.Size > math.MaxInt-solver.size {
			err = box.Fail(fault.ErrTooLarge, "more points than an int can count")
		}
		if err != nil {
			return nil, fmt.Errorf("%w, in Fields[%d]", err, i)
		}
		sys.Lean = true
		solver.systems, solver.size = append(solver.systems, sys), solver.size+sys.Size
	}
	return solver, nil
}

// roundingLevel is the least relative tolerance that the sums of a step can meet.
const roundingLevel = 1e-13

func (s Settings) check() error {
	for i, v := range [...]float64{s.AbsTol, s.FixedStep, min(s.MaxStep, math.MaxFloat64), float64(s.MaxSteps), float64(s.Workers)} {
		if !(v >= 0 && scalar.Finite(v)) {
			return box.Fail(fault.ErrInvalid, "%s = %v, want a finite number, 0 or more", [...]string{"AbsTol", "FixedStep", "MaxStep", "MaxSteps", "Workers"}[i], v)
		}
	}
	if !(s.RelTol >= 0 && s.RelTol < 1) {
		return box.Fail(fault.ErrInvalid, "RelTol = %v, want 0 ≤ RelTol < 1", s.RelTol)
	}
	return nil
}

func (s *Solver) check(u, times []float64) error {
	if len(times) == 0 {
		return box.Fail(fault.ErrInvalid, "times is empty, want at least the time of u")
	}
	if err := cmp.Or(box.CheckLength("u", u, s.size), box.CheckFinite("times", times), box.CheckFinite("u", u)); err != nil {
		return err
	}
	for i, t := range times[1:] {
		if !(t > times[i]) {
			return box.Fail(fault.ErrInvalid, "times[%d] = %v after %v, want them to increase", i+1, t, times[i])
		}
	}
	if span := times[len(times)-1] - times[0]; !scalar.Finite(span) {
		return box.Fail(fault.ErrInvalid, "times go from %v to %v, want a finite span", times[0], times[len(times)-1])
	}
	return nil
}

// A run is one call of Solve.
type run struct {
	*Solver
	scheme     scheme
	controller controller
	stats      Stats
	horizon    float64
	// If nothing needs a scheme: the steppers of the fields, and their step.
	linear   bool
	steppers []*box.Stepper
}

// Solve is heat.Solver.Solve.
func (s *Solver) Solve(ctx context.Context, u, times []float64, observe func(t float64, u []float64) error) (Stats, error) {
	if err := s.check(u, times); err != nil {
		if len(times) > 0 {
			return Stats{Time: times[0]}, err
		}
		return Stats{}, err
	}
	r := s.newRun(times[len(times)-1] - times[0])
	r.stats.Time = times[0]
	for _, target := range times {
		if err := r.advance(ctx, u, target); err != nil {
			return r.stats, err
		}
		if observe == nil {
			continue
		}
		bulk.Copy(r.scheme.next, u)
		if err := observe(target, u); err != nil {
			return r.stats, fmt.Errorf("heat: observe at t = %v: %w", target, err)
		}
		if err := box.CheckFinite("u", u); err != nil {
			bulk.Copy(u, r.scheme.next)
			return r.stats, fmt.Errorf("%w, after observe at t = %v", err, target)
		}
	}
	return r.stats, nil
}

func (s *Solver) newRun(horizon float64) *run {
	const margin = 0.5 // for the errors of the steps adding up
	r := &run{Solver: s, horizon: horizon, linear: s.reaction == nil, controller: controller{longest: s.settings.MaxStep}}
	r.scheme = scheme{reaction: s.reaction, tolerance: tolerance{margin * s.settings.AbsTol, margin * s.settings.RelTol}, stats: &r.stats}
	if s.settings.FixedStep > 0 {
		r.scheme.tolerance, r.controller.wanted = tolerance{0, roundingLevel}, s.settings.FixedStep
	}
	first := 0
	for _, sys := range s.systems {
		f := field{System: sys, first: first, varying: sys.NewVarying(), leastDecay: sys.LeastDecay(), settings: box.Settings{Tol: max(r.scheme.tolerance.relative/1000, 1e-16), Workers: s.settings.Workers}}
		r.scheme.fields, r.linear, first = append(r.scheme.fields, f), r.linear && f.varying == nil, first+sys.Size
	}
	if r.linear {
		r.scheme.next = make([]float64, s.size)
		return r
	}
	r.scheme.allocate(s.size)
	for i, f := range r.scheme.fields {
		if f.IsForced() {
			r.scheme.fields[i].forcing = f.Forcing(box.TimeOf(1))
		}
	}
	return r
}

func (r *run) stalled(format string, args ...any) error {
	return box.Fail(ErrStalled, "at t = %v, %s", r.stats.Time, fmt.Sprintf(format, args...))
}

// advance takes u to the target.
func (r *run) advance(ctx context.Context, u []float64, target float64) error {
	for fresh := true; r.stats.Time < target; fresh = false {
		if err := ctx.Err(); err != nil {
			return fmt.Errorf("heat: at t = %v: %w", r.stats.Time, err)
		}
		if r.stats.Steps >= r.settings.MaxSteps {
			return r.stalled("MaxSteps = %d is used up", r.settings.MaxSteps)
		}
		if r.linear {
			return r.stepExactly(u, target)
		}
		if fresh {
			if err := r.restart(u); err != nil {
				return err
			}
		}
		if err := r.try(u, target); err != nil {
			return err
		}
	}
	return nil
}

// restart evaluates the reaction just after one of the caller's times, where u or it may have jumped.
func (r *run) restart(u []float64) error {
	s := &r.scheme
	s.first, s.last = s.last, s.first
	if err := s.evaluate(s.first, math.Nextafter(r.stats.Time, math.Inf(1)), u, nil); err != nil {
		return err
	}
	if math.IsNaN(magnitude(s.first)) {
		return r.stalled("Reaction gives a value that is not finite")
	}
	rate := bulk.MaxAbs(s.first)
	for i := range s.fields {
		s.fields[i].scale = bulk.MaxAbs(s.fields[i].of(u))
	}
	if bulk.AddScaled(s.last, -1, s.first); bulk.MaxAbs(s.last) > 1e-12*rate {
		s.previous = 0
	}
	if r.controller.wanted == 0 { // short enough to notice most things that change within the run
		size := bulk.MaxAbs(u) + s.tolerance.absolute/s.tolerance.relative
		r.controller.wanted = max(min(r.horizon/97, math.Cbrt(s.tolerance.relative)*size/rate), 100*resolution(r.stats.Time))
	}
	return nil
}

// try attempts one step towards the target.
func (r *run) try(u []float64, target float64) error {
	t, fixed := r.stats.Time, r.settings.FixedStep > 0
	h, arrives := r.controller.next(t, target)
	if !arrives && h < resolution(max(math.Abs(t), 0x1p-200*r.horizon)) {
		return r.stalled("the step has shrunk to %.3g: u may blow up, or Reaction may not be finite beyond", h)
	}
	// Counted back from the target, equal steps add up without drift.
	reached, inside := target-math.Round((target-t)/h-1)*h, math.Nextafter(target, t)
	if !(math.Abs(reached-t-h) <= 1e-9*h) && !arrives {
		reached = t + h
	}
	ratio, err := 0.0, r.scheme.attempt(u, t, h, min(reached, inside))
	if err == nil && !fixed {
		// Data that does not match the walls starts a thin layer, whose errors fade before anyone sees them.
		const layerSteps = 6
		fade := 0.0
		if r.stats.Steps < layerSteps {
			fade = target - reached
		}
		ratio, err = r.scheme.estimate(math.Nextafter(t, target), h, min(reached, inside), r.horizon, fade)
	}
	switch {
	case err == errNotFinite && fixed:
		return r.stalled("a step of FixedStep = %v gives a value that is not finite", r.settings.FixedStep)
	case err == errTooLong && (target-t)/h > float64(r.settings.MaxSteps-r.stats.Steps):
		return r.stalled("drift or growth keeps the step below %.3g, which takes more than MaxSteps = %d", h, r.settings.MaxSteps)
	case err == errNotFinite || err == errTooLong:
		ratio = math.NaN()
	case err != nil:
		return err
	}
	if accepted := fixed && err == nil || r.controller.judge(ratio); !accepted {
		r.stats.Rejected++
		return nil
	}
	r.scheme.accept(u, h)
	r.stats.Time, r.stats.Steps = reached, r.stats.Steps+1
	return nil
}

func (r *run) stepExactly(u []float64, target float64) (err error) {
	before := r.controller.current
	r.controller.wanted, r.controller.longest = math.Inf(1), math.Inf(1)
	if h, _ := r.controller.next(r.stats.Time, target); h != before {
		r.steppers = make([]*box.Stepper, len(r.systems))
		for i := 0; i < len(r.systems) && err == nil; i++ {
			r.steppers[i], err = r.systems[i].NewStepper(h, box.Settings{Workers: r.settings.Workers})
		}
	}
	bulk.Copy(r.scheme.next, u)
	for i := 0; i < len(r.systems) && err == nil; i++ {
		err = r.steppers[i].Step(r.scheme.fields[i].of(r.scheme.next))
	}
	if err != nil {
		return fmt.Errorf("%w, at t = %v", err, r.stats.Time)
	}
	bulk.Copy(u, r.scheme.next)
	r.stats.Time, r.stats.Steps = target, r.stats.Steps+1
	return nil
}

package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
	"github.com/triexp/triexp/internal/lib/scout"
)

// A run is one call of Solve or Steady.
type run struct {
	*Solver
	ctx     context.Context
	u       []float64 // the caller's
	times   []float64
	shown   int // how many of the times observe has had
	observe func(t float64, u []float64) error
	stats   Stats

	eq         *ode.Equation
	tolerance  *ode.Tolerance
	scheme     scheme
	controller controller
	chooser    chooser
	lookout    *lookout
	scout      *scout.Scout // nil if nothing is to be looked for
	stopper    stopper

	// In the Clock's time: that of the scheme's state, and of the solution so far. After a peek the second is later.
	base, now   float64
	isInU       bool  // u holds the solution so far
	mustRestart bool  // when the next interval begins
	freeSteps   int   // those that no output forced
	trouble     error // the last failure of a step
	worst       int   // the element with the largest error in the last step that was too large, or −1
}

func (s *Solver) newRun(ctx context.Context, u, times []float64) *run {
	r := &run{Solver: s, ctx: ctx, u: u, times: times, isInU: true, worst: -1}
	r.stats.Time = times[0]
	r.eq = ode.New(s.systems, s.names, s.reaction)
	r.tolerance = ode.NewTolerance(r.eq, s.settings.RelTol, s.settings.AbsTol)
	r.chooser = newChooser(r.eq, s.stop != nil)
	return r
}

func (r *run) end() float64  { return r.times[len(r.times)-1] }
func (r *run) isFixed() bool { return r.settings.FixedStep > 0 }

func (r *run) firstKind() kind {
	intervals := len(r.times) - 1
	if r.settings.DenseOutput {
		intervals = 1
	}
	switch {
	case r.eq.IsLinear() && !r.eq.HasVaryingWall() && r.stop == nil:
		return exactKind
	case r.isFixed():
		return exponentialKind
	}
	return r.chooser.first(r.end()-r.times[0], intervals)
}

func (r *run) newScheme(k kind) scheme {
	switch k {
	case explicitKind:
		return newExplicit(r.eq, r.tolerance)
	case exponentialKind:
		return newExponential(r.eq, r.tolerance, r.settings)
	case implicitKind:
		return newImplicit(r.eq, r.tolerance, r.settings.Workers)
	}
	return newExact(r.eq, r.settings.Workers)
}

// solve takes u through the times.
func (r *run) solve() error {
	r.scheme = r.newScheme(r.firstKind())
	isChanged, err := r.show()
	for isFirst := true; err == nil && r.shown < len(r.times) && !r.stats.Stopped; isFirst = false {
		target := r.times[r.shown]
		if r.settings.DenseOutput {
			target = r.end()
		}
		err = r.enter(target, isFirst || isChanged)
		for err == nil && r.stats.Time < target && !r.stats.Stopped {
			err = r.step(target)
		}
		r.publish()
		if err == nil {
			isChanged, err = r.show()
		}
	}
	return err
}

// enter begins an interval. If isNew, u is not what the scheme left.
func (r *run) enter(target float64, isNew bool) error {
	if err := r.checkContext(); err != nil {
		return err
	}
	clock := &r.eq.Clock
	clock.Earliest, clock.Latest = scout.Inside(r.stats.Time, target)
	if r.scout == nil && !r.isFixed() && (!r.eq.IsLinear() || r.eq.HasVaryingWall()) {
		var noise []float64
		r.lookout, noise = newLookout(r.eq, r.u, clock.Earliest, r.end()-r.stats.Time, func() []float64 { return r.scheme.spare() })
		r.scout = scout.New(r.lookout.read, noise, r.stats.Time, r.end(), r.settings.RelTol)
	}
	hasJumped := r.scout != nil && r.scout.Enter(target)
	if r.scout != nil && target == r.end() && !r.scout.IsChanging() {
		r.lookout.state = nil // it has nothing more to read
	}
	if isNew || hasJumped || r.mustRestart || r.isFixed() {
		r.mustRestart = false
		return r.restart(target)
	}
	if r.observe == nil {
		return nil
	}
	return r.atState(r.scheme.refresh(r.base))
}

// restart starts the scheme from u, which it makes the origin of the clock.
func (r *run) restart(target float64) error {
	r.eq.Clock.Origin = r.stats.Time
	r.base = 0
	r.now = 0
	r.tolerance.Start(r.u)
	slope, err := r.scheme.start(0, r.u)
	if err == nil && ode.FirstNotFinite(slope) >= 0 {
		r.eq.Careful = true
		if slope, err = r.scheme.start(0, r.u); err == nil {
			err = r.eq.CheckState(slope)
		}
	}
	if err != nil {
		return r.atState(err)
	}
	t := r.scheme.traits()
	switch {
	case t.kind == exactKind:
		r.controller.wanted = math.Inf(1)
	case r.isFixed():
		r.controller.wanted = cmp.Or(r.controller.wanted, r.settings.FixedStep)
	case r.controller.wanted == 0 || t.kind == implicitKind:
		timeScale := target - r.stats.Time
		shortest := max(1e-9*min(timeScale, 1/r.eq.Radius, 1), 0x1p-900) // a field that is all but 0 has no scale yet
		for i, f := range r.eq.Fields {
			if size := r.tolerance.Size(i); size > 0 {
				timeScale = min(timeScale, max(size, r.settings.AbsTol/r.settings.RelTol)/bulk.MaxAbs(f.Of(slope)))
			}
		}
		r.controller.begin(max(timeScale, shortest), r.settings.RelTol, t)
	}
	return r.stopper.begin(r)
}

// atState turns a failure at the solution itself, which no shorter step can cure, into a stall.
func (r *run) atState(err error) error {
	var outside *ode.DomainError
	if errors.As(err, &outside) {
		return r.stalled("%w; check u and what is called with it", outside.Cause)
	}
	return err
}

func (r *run) checkContext() error {
	if err := r.ctx.Err(); err != nil {
		return fmt.Errorf("heat: at t = %v: %w", r.stats.Time, err)
	}
	return nil
}

// A plan is one step.
type plan struct {
	length  float64 // for the scheme
	elapsed float64 // from its state: less than length for a peek
	// If it arrives, it ends at an output or at a jump.
	arrives bool
	limit   scout.Limit
}

// planStep returns the next step towards the target.
func (r *run) planStep(target float64) plan {
	t := r.scheme.traits()
	clock := &r.eq.Clock
	longest := t.longest
	if t.kind != exactKind {
		longest = min(longest, r.settings.MaxStep)
	}
	if r.stop != nil && !r.isFixed() {
		longest = min(longest, (r.end()-r.times[0])*stopSpacing)
	}
	if r.settings.DenseOutput && !t.interpolates {
		target = r.times[r.shown]
	}
	r.controller.wanted = min(r.controller.wanted, max(longest, r.controller.current))
	multistep, canPeek := r.scheme.(*implicit)
	if canPeek && r.now > r.base && r.base+min(r.controller.wanted, longest) <= r.now {
		multistep.moveTo(r.now-r.base, r.u) // or the step would end before the output that it has passed
		r.base = r.now
	}
	p := plan{limit: scout.Limit{End: target}}
	if r.scout != nil {
		wanted := min(clock.Origin+(r.base+min(r.controller.wanted, longest)), target)
		limit := r.scout.Limit(r.stats.Time, wanted)
		if limit.IsJump {
			p.limit = limit
		} else if limit.End < wanted {
			r.controller.wanted = (limit.End - clock.Origin) - r.base
		}
	}
	left := (p.limit.End - clock.Origin) - r.base
	if canPeek {
		r.controller.current = min(r.controller.wanted, longest)
		p.length = r.controller.current
		p.elapsed = min(left, r.controller.current)
		p.arrives = left <= r.controller.current
		return p
	}
	// Evenly spaced times differ from that by their rounding. What a step misses of one, the next makes up.
	slack := 0x1p-49 * math.Abs(p.limit.End-r.times[0])
	p.length, p.arrives = r.controller.divide(left, longest, slack)
	p.elapsed = p.length
	return p
}

// step attempts one step towards the target.
func (r *run) step(target float64) error {
	if err := r.checkContext(); err != nil {
		return err
	}
	p := r.planStep(target)
	if err := r.checkProgress(p); err != nil {
		return err
	}
	if p.limit.IsJump {
		r.eq.Clock.Latest = p.limit.Before
	}
	passed, err := r.try(p)
	if !passed {
		return err
	}
	reached := min(r.eq.Clock.Origin+(r.base+p.elapsed), math.Nextafter(p.limit.End, math.Inf(-1)))
	if p.arrives {
		reached = p.limit.End
	}
	r.stats.Steps++
	if !p.arrives || p.limit.IsJump {
		r.freeSteps++
	}
	if err := r.showWithin(reached); err != nil || r.stats.Stopped {
		return err
	}
	r.stats.Time = max(reached, r.stats.Time)
	next := r.accept(p)
	if p.arrives && p.limit.IsJump {
		r.eq.Clock.Earliest = p.limit.After
		_, r.eq.Clock.Latest = scout.Inside(r.stats.Time, target)
	} else if next == r.scheme.traits().kind {
		return nil
	}
	return r.switchTo(next, target)
}

// try attempts a step, and reports whether it has passed. If not, the next is shorter.
func (r *run) try(p plan) (passed bool, err error) {
	var ratio float64
	r.tolerance.Ahead = (p.limit.End - r.eq.Clock.Origin) - r.base
	if r.stop == nil {
		r.tolerance.Unseen = r.tolerance.Ahead
	}
	if multistep, ok := r.scheme.(*implicit); ok {
		ratio, err = multistep.peek(r.base, p.length, p.elapsed)
	} else {
		ratio, err = r.scheme.attempt(r.base, p.length)
	}
	if err == nil && ratio <= 1 {
		return true, nil
	}
	var outside *ode.DomainError
	switch {
	case err == nil && !math.IsNaN(ratio):
		r.trouble, r.worst = nil, r.tolerance.Worst(r.scheme.spare())
		err = r.tolerance.GaugeNoise(r.base, r.scheme.state())
	case r.isFixed() && errors.As(err, &outside):
		return false, r.stalled("in a step of FixedStep = %v, %w; try a shorter one, or none", r.settings.FixedStep, outside.Cause)
	case err == nil || errors.As(err, &outside) || err == errTooLong || err == errNewton:
		r.trouble, ratio = err, math.NaN()
		r.eq.Careful = r.eq.Careful || err == nil || outside != nil
		err = nil
	default:
		return false, err
	}
	r.stats.Rejected++
	r.controller.current = min(r.controller.current, p.elapsed)
	r.controller.reject(ratio, r.scheme.traits())
	if err != nil || r.now > r.base {
		return false, r.atState(err)
	}
	return false, r.atState(r.scheme.reject(r.base, r.controller.failures))
}

// accept makes the step's end the solution so far, and returns the scheme to go on with.
func (r *run) accept(p plan) kind {
	t := r.scheme.traits()
	if p.elapsed < p.length {
		bulk.Copy(r.u, r.scheme.trial())
		r.now = r.base + p.elapsed
		r.isInU = true
		return t.kind
	}
	r.tolerance.Accept(p.length, t.weight)
	next := r.scheme.accept()
	r.base += p.length
	r.now, r.isInU = r.base, false
	if r.isFixed() || t.kind == exactKind {
		return t.kind
	}
	stiffness := r.tolerance.Stiffness
	if r.trouble == errTooLong { // which holds the step back as a stiff reaction would
		stiffness = max(stiffness, 2/p.length)
	}
	r.controller.accept(next, r.scheme.traits())
	return r.chooser.review(report{t, p.length, next.ratio, stiffness, r.end() - r.stats.Time})
}

// switchTo goes on with a scheme from the solution so far.
func (r *run) switchTo(k kind, target float64) error {
	r.publish()
	if k != r.scheme.traits().kind {
		r.scheme = r.newScheme(k)
		r.trouble = nil
	}
	if r.stats.Time == target {
		r.mustRestart = true
		return nil
	}
	// The caller's time is rounded, and the state is this much ahead of it.
	lead := r.now - (r.stats.Time - r.eq.Clock.Origin)
	err := r.restart(target)
	r.base, r.now = lead, lead
	return err
}

// publish makes u the solution so far.
func (r *run) publish() {
	if !r.isInU {
		bulk.Copy(r.u, r.scheme.state())
		r.isInU = true
	}
	r.tolerance.RaiseToZero(r.u)
}

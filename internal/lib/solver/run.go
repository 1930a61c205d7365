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
	gauge      noiseGauge
	progress   progress

	// fixedStep is the length of the steps if no error is estimated, and otherwise 0.
	fixedStep   float64
	isSteady    bool    // the times are not the caller's, but count from the start of a run to a steady state
	now         float64 // the time of the solution so far, on the Clock
	isInU       bool    // u holds the solution so far
	isStale     bool    // as in a step
	mustRestart bool    // when the next interval begins
	mustArrive  bool    // at the next output, which is too early in a step to be interpolated
	trouble     error   // the last failure of a step
	worst       int     // the element with the largest error in the last step that was too large, or −1
}

func (s *Solver) newRun(ctx context.Context, u, times []float64) *run {
	r := &run{Solver: s, ctx: ctx, u: u, times: times, isInU: true, worst: -1}
	r.stats.Time = times[0]
	r.eq = ode.New(s.systems, s.names, s.reaction)
	r.tolerance = ode.NewTolerance(r.eq, s.settings.RelTol, s.settings.AbsTol)
	r.chooser = newChooser(r.eq, r.tolerance, s.settings, s.stop != nil)
	return r
}

func (r *run) end() float64  { return r.times[len(r.times)-1] }
func (r *run) isFixed() bool { return r.fixedStep > 0 }

// solve takes u through the times.
func (r *run) solve() error {
	r.scheme, r.fixedStep = r.chooser.first(r.times)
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
		r.postScout(r.u)
	}
	hasJumped := r.scout != nil && r.scout.Enter(target)
	if r.scout != nil && target == r.end() && !r.scout.IsChanging() {
		r.lookout.state = nil // it has nothing more to read at the first state
		r.lookAtListedTime()
	}
	if isNew || hasJumped || r.mustRestart || r.isFixed() {
		r.mustRestart = false
		return r.restart(0)
	}
	r.isStale = r.isStale || r.observe != nil
	return nil
}

// restart starts the scheme from u, which is the solution at the time lead after stats.Time. That becomes the
// origin of the clock.
func (r *run) restart(lead float64) error {
	r.eq.Clock.Origin = r.stats.Time
	r.now = lead
	r.tolerance.Start(r.u)
	r.tolerance.ForgetNoise()
	r.scheme.start(r.u)
	r.isStale = true
	if r.isFixed() {
		r.controller.wanted = cmp.Or(r.controller.wanted, r.fixedStep)
		return r.stopper.begin(r)
	}
	scale, err := timeScale(r.eq, r.tolerance, r.now, r.u, r.end()-r.stats.Time)
	if err != nil {
		return r.atState(err)
	}
	r.controller.begin(scale, r.tolerance.Share()*r.settings.RelTol, r.scheme.traits())
	return r.stopper.begin(r)
}

// resume restarts the scheme within an interval, from the solution so far in u.
func (r *run) resume(target float64) error {
	if r.stats.Time == target {
		r.mustRestart = true
		return nil
	}
	// The caller's time is rounded, and the state is this much ahead of it.
	return r.restart(r.now - (r.stats.Time - r.eq.Clock.Origin))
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
		return fmt.Errorf("heat: %s: %w", r.when(), err)
	}
	return nil
}

// when names the time of the solution so far, in an error.
func (r *run) when() string {
	if r.isSteady {
		return fmt.Sprintf("at t = %v, after settling for a time of %.3g", r.eq.Clock.Latest, r.stats.Time)
	}
	return fmt.Sprintf("at t = %v", r.stats.Time)
}

// A plan is a step, with the output or the jump that it heads for.
type plan struct {
	step
	limit scout.Limit
}

// longestStep returns what the scheme and the settings allow.
func (r *run) longestStep() float64 {
	if math.IsInf(r.fixedStep, 1) { // the steps are exact
		return r.fixedStep
	}
	longest := min(r.scheme.traits().longest, r.settings.MaxStep)
	if r.stop != nil && !r.isFixed() {
		longest = min(longest, (r.end()-r.times[0])*stopSpacing)
	}
	return longest
}

// planStep returns the next step towards the target.
func (r *run) planStep(target float64) plan {
	origin := r.eq.Clock.Origin
	if r.settings.DenseOutput && (r.mustArrive || !r.scheme.traits().interpolates) {
		target = r.times[r.shown]
	}
	r.controller.wanted = min(r.controller.wanted, r.longestStep())
	p := plan{limit: scout.Limit{End: target}}
	if r.scout != nil {
		wanted := min(origin+(r.now+r.controller.wanted), target)
		limit := r.scout.Limit(r.stats.Time, wanted)
		if limit.IsJump {
			p.limit = limit
		} else if limit.End < wanted {
			r.controller.wanted = (limit.End - origin) - r.now
		}
	}
	// Evenly spaced times differ from equal steps by their rounding. What a step misses of one, the next makes up.
	slack := 0x1p-49 * math.Abs(p.limit.End-r.times[0])
	// The state may be ahead of the caller's time by that, or by the rounding of the time.
	left := max((p.limit.End-origin)-r.now, 0x1p-10*(p.limit.End-r.stats.Time))
	p.step = r.scheme.fit(r.controller.wanted, left, slack)
	p.time = r.now
	p.failures = r.controller.failures
	p.isStale = r.isStale
	return p
}

// step attempts one step towards the target.
func (r *run) step(target float64) error {
	if err := r.checkContext(); err != nil {
		return err
	}
	p := r.planStep(target)
	if err := cmp.Or(r.checkProgress(p), r.checkChatter(p), r.gaugeNoise(p)); err != nil {
		return err
	}
	if p.limit.IsJump {
		r.eq.Clock.Latest = p.limit.Before
	}
	reached := min(r.eq.Clock.Origin+(r.now+p.length), math.Nextafter(p.limit.End, math.Inf(-1)))
	if p.arrives {
		reached = p.limit.End
	}
	reached = max(reached, r.stats.Time)
	ratio, err := r.try(p)
	if err != nil || !(ratio <= 1) {
		return r.fail(p, ratio, err, target)
	}
	if r.settings.DenseOutput && r.times[r.shown] < reached && r.tolerance.HasOutgrown() {
		r.mustArrive = true
		return nil
	}
	stopTime, isStopped, err := r.stopper.check(r, reached)
	if err != nil {
		return err
	}
	r.stats.Steps++
	if isStopped {
		return r.stopAt(stopTime)
	}
	if isCut, err := r.showWithin(reached, true); isCut || err != nil {
		return err
	}
	r.stats.Time = reached
	next := r.accept(p)
	hasJumped := p.arrives && p.limit.IsJump
	if !p.arrives || hasJumped {
		r.progress.freeSteps++
	}
	if hasJumped {
		r.eq.Clock.Earliest = p.limit.After
		_, r.eq.Clock.Latest = scout.Inside(r.stats.Time, target)
	}
	if !hasJumped && next == nil {
		return nil
	}
	r.publish()
	if next != nil {
		r.scheme = next
		r.trouble = nil
	}
	return r.resume(target)
}

// try attempts a step, and returns its error over the tolerance.
func (r *run) try(p plan) (ratio float64, err error) {
	r.tolerance.Ahead = (p.limit.End - r.eq.Clock.Origin) - r.now
	if r.settings.DenseOutput {
		r.tolerance.Ahead = min(r.tolerance.Ahead, max(p.length, r.times[r.shown]-r.stats.Time))
	}
	if r.stop == nil {
		r.tolerance.Unseen = r.tolerance.Ahead
	}
	ratio, err = r.scheme.attempt(p.step)
	r.isStale = false
	if err != nil || !(ratio <= 1) || r.isFixed() && !r.eq.Guarded {
		return ratio, err
	}
	err = r.tolerance.CheckSigns(p.time+p.length, r.scheme.vectors().trial)
	if r.isFixed() && (err == ode.ErrBelowZero || err == ode.ErrSunk) { // nothing controls the error
		return ratio, nil
	}
	return ratio, err
}

// fail prepares the next attempt after one that has not passed, or returns the error that ends the run.
func (r *run) fail(p plan, ratio float64, err error, target float64) error {
	var outside *ode.DomainError
	isOutside := errors.As(err, &outside) || err == nil && math.IsNaN(ratio)
	switch {
	case err == ode.ErrCrossing || isOutside && !r.eq.Careful: // the same step may pass now
		r.eq.Careful = r.eq.Careful || isOutside
		r.isStale = true
		return nil
	case err == ode.ErrSunk:
		r.stats.Rejected++
		r.publish()
		r.tolerance.RaiseState(r.u)
		return r.resume(target)
	case err == errUnstable:
		return r.stalled("steps of FixedStep = %v are unstable: the reaction or an Exchange wall has a rate of about %.3g; try a FixedStep below %.3g, or none",
			r.fixedStep, r.tolerance.Stiffness, 2/r.tolerance.Stiffness)
	case r.isFixed() && outside != nil:
		return r.stalled("in a step of FixedStep = %v, %w; try a shorter one, or none", r.fixedStep, outside.Cause)
	case isOutside || err == errTooLong || err == errNewton || err == ode.ErrBelowZero:
		r.trouble = err
		r.isStale = true
		ratio = math.NaN()
	case err == nil:
		r.trouble = nil
		r.worst = r.tolerance.Worst(r.scheme.vectors().spare)
	default:
		return err
	}
	r.stats.Rejected++
	r.controller.reject(p.span, ratio, r.scheme.traits())
	return nil
}

// accept makes the step's end the solution so far. It returns the scheme to go on with, or nil for the same.
func (r *run) accept(p plan) scheme {
	t := r.scheme.traits()
	reach := r.reach(p)
	next := r.scheme.accept()
	r.tolerance.Accept(p.length, t.weight)
	r.now += p.length
	r.isInU = false
	if next.isPeek || r.isFixed() {
		return nil
	}
	stiffness := r.tolerance.Stiffness
	if r.trouble == errTooLong { // which holds the step back as a stiff reaction would
		stiffness = max(stiffness, 2/p.span)
	}
	r.controller.accept(p.span, next, r.scheme.traits())
	r.controller.wanted = min(r.controller.wanted, max(reach, p.span))
	isFree := !p.arrives && r.controller.wanted < r.settings.MaxStep
	return r.chooser.review(report{t, p.span, next.ratio, stiffness, r.end() - r.stats.Time, isFree})
}

// reach returns the step in which some field, at the pace of the step p, would move by a fifth of its size. N is seen only at
// the stages, and where it is constant the steps would otherwise grow until they pass over a whole range of u.
func (r *run) reach(p plan) float64 {
	const mostMove = 0.2
	if r.eq.IsLinear() || r.isFixed() {
		return math.Inf(1)
	}
	v := r.scheme.vectors()
	return p.length * mostMove / r.tolerance.Motion(v.trial, v.state)
}

// publish makes u the solution so far.
func (r *run) publish() {
	if !r.isInU {
		bulk.Copy(r.u, r.scheme.vectors().state)
		r.isInU = true
	}
	r.tolerance.RaiseOutput(r.u)
}

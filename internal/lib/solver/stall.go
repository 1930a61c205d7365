package solver

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/ode"
)

// progress is what a run remembers in order to tell that it cannot go on.
type progress struct {
	maxSteps  int
	freeSteps int // those that no output forced
	// tinySteps counts the attempts in a row that were too short for the clock to show.
	tinySteps int
	chatter   chatter
}

// mostTinySteps lets a run pass through a transient that is faster than its clock resolves, such as a late ignition.
// A blow-up has no end of such steps.
const mostTinySteps = 2000

func (r *run) stalled(format string, args ...any) error {
	return fmt.Errorf("heat: %w: %s, %w", ErrStalled, r.when(), fmt.Errorf(format, args...))
}

// checkProgress returns an error if the run cannot go on with this step.
func (r *run) checkProgress(p plan) error {
	if r.lookout != nil && r.lookout.failedAt <= max(r.stats.Time, r.eq.Clock.Earliest) {
		return r.lookout.failure
	}
	if p.arrives && !p.limit.IsJump {
		return nil
	}
	made := &r.progress
	if !p.arrives && p.span < 0x1p-50*math.Abs(r.now) {
		made.tinySteps++
	} else {
		made.tinySteps = 0
	}
	_, isOutside := r.trouble.(*ode.DomainError)
	switch {
	case r.isFixed() && r.trouble == errTooLong && (r.end()-r.stats.Time)/p.length > float64(made.maxSteps-made.freeSteps):
		return r.stalled("drift or growth keeps the step below %.3g, which takes more than MaxSteps = %d; try no FixedStep", p.length, made.maxSteps)
	case made.freeSteps >= made.maxSteps && r.isSteady:
		return r.stalled("u does not settle within MaxSteps = %d: it may oscillate or keep growing, which Solve would show; else raise MaxSteps", made.maxSteps)
	case made.freeSteps >= made.maxSteps:
		return r.stalled("MaxSteps = %d is used up, with steps of %.3g%s; raise it, or loosen the tolerances", made.maxSteps, p.span, r.culprit())
	case made.tinySteps > mostTinySteps || made.tinySteps > 0 && isOutside || !p.arrives && p.span < 0x1p-1000:
		return r.shrunk(p.span)
	}
	return nil
}

// culprit names the element that has held the steps back.
func (r *run) culprit() string {
	if r.worst < 0 {
		return ""
	}
	return fmt.Sprintf(" held back by %s", r.eq.Locate(r.worst))
}

// shrunk gives the likely cause of a step that has shrunk to nothing.
func (r *run) shrunk(h float64) error {
	var outside *ode.DomainError
	if errors.As(r.trouble, &outside) && errors.Is(outside.Cause, box.ErrExchange) {
		return r.stalled("the step has shrunk to %.3g: %w", h, outside.Cause)
	}
	if outside != nil && outside.IsReaction {
		return r.stalled("the step has shrunk to %.3g: %w; keep u within the domain of that function, or extend it", h, outside.Cause)
	}
	u := r.scheme.vectors().state
	index := r.worst
	if index < 0 {
		index = largestAt(u)
	}
	return r.stalled("the step has shrunk to %.3g, where %s is %.6g: u may blow up, or Reaction may be singular there; check its signs, or end the run sooner with Stop",
		h, r.eq.Locate(index), u[index])
}

// largestAt returns the index of the largest magnitude.
func largestAt(u []float64) int {
	greatest, least := floats.MaxIdx(u), floats.MinIdx(u)
	if -u[least] > u[greatest] {
		return least
	}
	return greatest
}

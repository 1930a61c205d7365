package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/ode"
)

func (r *run) stalled(format string, args ...any) error {
	return fmt.Errorf("heat: %w: at t = %v, %w", ErrStalled, r.stats.Time, fmt.Errorf(format, args...))
}

// checkProgress returns an error if the run cannot go on with this step.
func (r *run) checkProgress(p plan) error {
	if r.lookout != nil && r.lookout.failedAt <= max(r.stats.Time, r.eq.Clock.Earliest) {
		return r.lookout.failure
	}
	if p.arrives && !p.limit.IsJump {
		return nil
	}
	limit := cmp.Or(r.settings.MaxSteps, defaultMaxSteps)
	switch {
	case r.isFixed() && r.trouble == errTooLong && (r.end()-r.stats.Time)/p.length > float64(limit-r.freeSteps):
		return r.stalled("drift or growth keeps the step below %.3g, which takes more than MaxSteps = %d; try no FixedStep", p.length, limit)
	case r.freeSteps >= limit:
		return r.stalled("MaxSteps = %d is used up, with steps of %.3g%s; raise it, or loosen the tolerances", limit, p.length, r.culprit())
	case !p.arrives && p.length < max(0x1p-50*math.Abs(r.base), 0x1p-1000):
		return r.shrunk(p.length)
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
	if errors.As(r.trouble, &outside) && (outside.IsReaction || errors.Is(outside.Cause, box.ErrExchange)) {
		return r.stalled("the step has shrunk to %.3g: %w; keep u within the domain of that function, or extend it", h, outside.Cause)
	}
	u := r.scheme.state()
	index := r.worst
	if index < 0 {
		index = max(floats.MaxIdx(u), 0)
		if least := floats.MinIdx(u); -u[least] > u[index] {
			index = least
		}
	}
	return r.stalled("the step has shrunk to %.3g, where %s is %.6g: u may blow up, or Reaction may be singular there; check its signs, or end the run sooner with Stop",
		h, r.eq.Locate(index), u[index])
}

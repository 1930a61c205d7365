package solver

import (
	"fmt"
	"math"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A stopper follows the sign of Stop from step to step.
type stopper struct {
	time, value float64 // when it was last asked; 0 until it has had a sign
}

// stopSpacing is the share of the run after which Stop is asked at the latest. It may depend on t alone, which no
// estimate of an error sees.
const stopSpacing = 0.01

// errStopNaN marks a Stop that gives NaN. It is a fault.ErrInvalid. Its sign may have changed earlier in the step.
var errStopNaN = fmt.Errorf("%w", fault.ErrInvalid)

func (stopper) ask(r *run, t float64, u []float64) (float64, error) {
	value := r.stop(t, u)
	if math.IsNaN(value) {
		return 0, box.Fail(errStopNaN, "Stop gives NaN at t = %v, want a number", t)
	}
	return value, nil
}

// begin takes the sign at a new state. If observe has changed it, the run stops there.
func (s *stopper) begin(r *run) (err error) {
	r.stats.Stopped, err = s.hasChanged(r, r.stats.Time, r.u)
	return err
}

// check reports whether Stop has lost its sign within the step attempted, which ends at the given time, and when.
func (s *stopper) check(r *run, end float64) (t float64, isStopped bool, err error) {
	isStopped, err = s.hasChanged(r, end, r.scheme.vectors().trial)
	if !isStopped {
		return 0, false, err
	}
	t, err = s.locate(r, end)
	return t, true, err
}

// hasChanged reports whether Stop has lost its sign by the time t, and otherwise moves on to there.
func (s *stopper) hasChanged(r *run, t float64, u []float64) (bool, error) {
	if r.stop == nil {
		return false, nil
	}
	value, err := s.ask(r, t, u)
	if err != nil || s.isPast(value) {
		return err == nil, err
	}
	s.time = t
	s.value = value
	return false, nil
}

func (s *stopper) isPast(value float64) bool {
	return s.value > 0 && value <= 0 || s.value < 0 && value >= 0
}

// locate returns the first time at which Stop has lost its sign, by the Illinois method (Dowell and Jarratt, 1971). That
// time is always one at which it was seen to, so a new run from there goes on to the next change.
func (s *stopper) locate(r *run, end float64) (float64, error) {
	ws := scratch.Get()
	defer ws.Put()
	u := scratch.Take[float64](ws, r.eq.Size)
	before, after := s.time, end
	old := s.value
	fresh, err := s.ask(r, end, r.scheme.vectors().trial)
	closeEnough := 1e-3 * r.settings.RelTol * (end - before)
	kept := 0
	for round := 0; err == nil && after-before > closeEnough; round++ {
		share := old / (old - fresh)
		if round%4 == 3 || math.IsNaN(share) {
			share = 0.5
		}
		t := min(max(before+share*(after-before), before+closeEnough/2), after-closeEnough/2)
		if t <= before || t >= after {
			t = before + (after-before)/2
		}
		if t <= before || t >= after {
			break
		}
		var value float64
		if err = r.valueAt(u, t); err == nil {
			r.tolerance.RaiseOutput(u)
			value, err = s.ask(r, t, u)
		}
		// The value at an end that is kept twice in a row is halved.
		if s.isPast(value) {
			after, fresh = t, value
			kept = max(kept, 0) + 1
		} else {
			before, old = t, value
			kept = min(kept, 0) - 1
		}
		if kept > 1 {
			old /= 2
		} else if kept < -1 {
			fresh /= 2
		}
	}
	return after, err
}

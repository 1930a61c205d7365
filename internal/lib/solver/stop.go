package solver

import (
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

func errStopNaN(t float64) error {
	return box.Fail(fault.ErrInvalid, "Stop gives NaN at t = %v, want a number", t)
}

// begin takes the sign at a new state. If observe has changed it, the run stops there.
func (s *stopper) begin(r *run) error {
	if r.stop == nil {
		return nil
	}
	value := r.stop(r.stats.Time, r.u)
	if math.IsNaN(value) {
		return errStopNaN(r.stats.Time)
	}
	r.stats.Stopped = s.isPast(value)
	*s = stopper{r.stats.Time, value}
	return nil
}

// check reports whether Stop has lost its sign within the step attempted, which ends at the given time, and when.
func (s *stopper) check(r *run, end float64) (t float64, isStopped bool, err error) {
	if r.stop == nil {
		return 0, false, nil
	}
	value := r.stop(end, r.scheme.vectors().trial)
	if !s.isPast(value) {
		*s = stopper{end, value}
		return 0, false, nil
	}
	t, err = s.locate(r, end, value)
	return t, true, err
}

// isPast reports whether a value has lost the sign. NaN may have, as a logarithm has soon after its zero.
func (s *stopper) isPast(value float64) bool {
	return s.value > 0 && value <= 0 || s.value < 0 && value >= 0 || math.IsNaN(value)
}

// locate returns the first time at which Stop has lost its sign, by the Illinois method (Dowell and Jarratt, 1971). That
// time is always one at which it was seen to, so a new run from there goes on to the next change. fresh is Stop at the end.
func (s *stopper) locate(r *run, end, fresh float64) (float64, error) {
	ws := scratch.Get()
	defer ws.Put()
	u := scratch.Take[float64](ws, r.eq.Size)
	before, after := s.time, end
	old := s.value
	length := end - before
	closeEnough := 1e-3 * r.settings.RelTol * length
	kept := 0
	for round := 0; after-before > closeEnough || math.IsNaN(fresh); round++ {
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
		if err := r.valueAt(u, t); err != nil {
			return 0, err
		}
		r.tolerance.RaiseOutput(u)
		// The value at an end that is kept twice in a row is halved.
		if value := r.stop(t, u); s.isPast(value) {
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
		closeEnough = 1e-3 * r.settings.RelTol * min(length, after-r.times[0])
	}
	if math.IsNaN(fresh) {
		return 0, errStopNaN(after)
	}
	return after, nil
}

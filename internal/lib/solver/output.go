package solver

import (
	"bytes"
	"fmt"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// show calls observe for the times that the solution in u has reached, and reports whether that has changed u.
func (r *run) show() (isChanged bool, err error) {
	for ; r.shown < len(r.times) && r.times[r.shown] <= r.stats.Time; r.shown++ {
		if r.observe == nil {
			continue
		}
		before := r.scheme.vectors().spare
		bulk.Copy(before, r.u)
		if err := r.observe(r.times[r.shown], r.u); err != nil {
			return false, fmt.Errorf("heat: observe at t = %v: %w", r.times[r.shown], err)
		}
		if bytes.Equal(scalar.Bytes(before), scalar.Bytes(r.u)) {
			continue
		}
		isChanged = true
		if err := box.CheckFinite("u", r.u); err != nil {
			bulk.Copy(r.u, before)
			return false, fmt.Errorf("%w, after observe at t = %v", err, r.times[r.shown])
		}
		if r.settings.DenseOutput && r.shown > 0 && r.stats.Time > r.times[0] {
			bulk.Copy(r.u, before)
			return false, box.Fail(fault.ErrInvalid, "observe has changed u at t = %v, which DenseOutput does not allow", r.times[r.shown])
		}
	}
	return isChanged, nil
}

// showWithin calls observe, with DenseOutput, for the times within a step that has passed, up to the time reached.
// isEnd says that the step ends there. If forcing shows at one of the times, the run starts again there, and isCut is set.
func (r *run) showWithin(reached float64, isEnd bool) (isCut bool, err error) {
	for r.settings.DenseOutput && r.times[r.shown] <= reached && r.times[r.shown] < r.end() {
		r.mustArrive = false
		if err := r.interpolate(r.times[r.shown], isEnd && reached == r.times[r.shown]); err != nil {
			return false, err
		}
		if _, err := r.show(); err != nil {
			return false, err
		}
		if r.lookAtListedTime() {
			return true, r.restart(0)
		}
	}
	return false, nil
}

// stopAt ends the run at a time within a step that has passed.
func (r *run) stopAt(t float64) error {
	if isCut, err := r.showWithin(t, false); isCut || err != nil {
		return err
	}
	r.stats.Stopped = true
	return r.interpolate(t, false)
}

// interpolate makes u the solution at a time within the step attempted, or at its end.
func (r *run) interpolate(t float64, isEnd bool) error {
	if isEnd {
		bulk.Copy(r.u, r.scheme.vectors().trial)
	} else if err := r.valueAt(r.u, t); err != nil {
		r.isInU = false
		return err
	}
	r.stats.Time, r.isInU = t, true
	r.tolerance.RaiseOutput(r.u)
	return nil
}

func (r *run) valueAt(dst []float64, t float64) error {
	return r.atState(r.scheme.valueAt(dst, (t-r.eq.Clock.Origin)-r.now))
}

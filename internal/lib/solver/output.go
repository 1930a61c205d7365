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
		before := r.scheme.spare()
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

// showWithin deals with what happens within a step that has passed and ends at the time reached: a change in the
// sign of Stop, and with DenseOutput the times before that.
func (r *run) showWithin(reached float64) error {
	isStopped, err := r.stopper.hasChanged(r, reached, r.scheme.trial())
	if err != nil {
		return err
	}
	if isStopped {
		if reached, err = r.stopper.locate(r, reached); err != nil {
			return err
		}
	}
	for r.settings.DenseOutput && r.times[r.shown] <= reached && r.times[r.shown] < r.end() {
		if r.observe == nil {
			r.shown++
			continue
		}
		if err := r.interpolate(r.times[r.shown], reached == r.times[r.shown] && !isStopped); err != nil {
			return err
		}
		if _, err := r.show(); err != nil {
			return err
		}
	}
	if isStopped {
		r.stats.Stopped = true
		return r.interpolate(reached, false)
	}
	return nil
}

// interpolate makes u the solution at a time within the step attempted, or at its end.
func (r *run) interpolate(t float64, isEnd bool) error {
	if isEnd {
		bulk.Copy(r.u, r.scheme.trial())
	} else if err := r.valueAt(r.u, t); err != nil {
		r.isInU = false
		return err
	}
	r.stats.Time, r.isInU = t, true
	r.tolerance.RaiseToZero(r.u)
	return nil
}

func (r *run) valueAt(dst []float64, t float64) error {
	return r.atState(r.scheme.valueAt(dst, (t-r.eq.Clock.Origin)-r.base))
}

package solver

import (
	"errors"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// The exponential scheme is explicit in N, and with FixedStep no estimate of the error holds it within its region of
// stability. A step has two values for its end, the last stage U₄ and the result. The gain of the step is how far N moves
// u within it, for each unit by which those two differ. Without L that is h·|N′|, and the scheme is the classical one of
// Runge and Kutta, which is stable up to a gain of 2.785. Where L dominates it is 2·|N′/L|, and the limit is 2.

var errUnstable = errors.New("a fixed step is unstable")

// instability is what the step before has shown.
type instability struct {
	gap   float64 // between its two values, as a share of the field, if its gain was too large
	steps int     // in a row in which the gap has grown
}

// checkStability returns errUnstable if the gain is too large, and the gap either is as large as u or keeps growing.
func (e *exponential) checkStability() error {
	const leastLimit, classicalLimit, leastGap = 2, 2.785, 1e-6
	before := e.instability
	e.instability = instability{}
	fourth, change := e.end, e.middle
	f64.Add(fourth, e.first, e.toEnd)
	e.tolerance.Stiffness = e.tolerance.Lipschitz(e.next, e.stage, e.last, fourth)
	if e.step*e.tolerance.Stiffness <= classicalLimit {
		return nil
	}
	ws := scratch.Get()
	defer ws.Put()
	zero := scratch.Take[float64](ws, e.eq.Size)
	f64.Sub(change, e.last, fourth)
	gap := 0.0
	for i := range e.fields {
		f := &e.fields[i]
		if err := f.damp(f.Of(fourth), f.Of(change), 0); err != nil {
			return err
		}
		f64.Sub(f.Of(zero), f.Of(e.next), f.Of(e.stage))
		if size := e.tolerance.Size(i); size > 0 {
			gap = max(gap, bulk.MaxAbs(f.Of(zero))/max(size, e.tolerance.TrialSize(i)))
		}
	}
	clear(zero)
	gain := e.step * e.tolerance.Lipschitz(e.next, e.stage, fourth, zero)
	if gain <= leastLimit || gap < leastGap {
		return nil
	}
	e.instability.gap = gap
	if gap > before.gap {
		e.instability.steps = before.steps + 1
	}
	if e.instability.steps >= 3 || gain > classicalLimit && gap > 0.1 {
		return errUnstable
	}
	return nil
}

package solver

import (
	"errors"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
)

// The exponential scheme is explicit in N, and with FixedStep no estimate of the error holds it within its region of
// stability. A step has two values for its end, the last stage U₄ and the result. The gain of the step is how far N moves
// u within it, for each unit by which those two differ. Without L that is h·|N′|, and the scheme is the classical one of
// Runge and Kutta, which is stable up to a gain of 2.785. Where L dominates it is 2·|N′/L|, and the limit is 2.

var errUnstable = errors.New("a fixed step is unstable")

// An instability is what the steps have shown since their gain became large.
type instability struct {
	steps int
	gaps  []float64 // the largest between the two values in each field, in the first steps
}

const (
	leastLimit, classicalLimit = 2, 2.785
	// The gap must grow by the first factor beyond the classical limit, and by the second below it.
	clearGrowth, doubtfulGrowth = 4, 1000
)

// checkStability returns errUnstable if the gain is too large, and the gap has grown with it.
func (e *exponential) checkStability() error {
	const firstSteps, leastGap = 2, 1e-7
	before := e.instability
	e.instability = instability{}
	gain, err := e.gain()
	if err != nil || !(gain > leastLimit) {
		return err
	}
	if before.gaps == nil {
		before.gaps = make([]float64, len(e.fields))
	}
	e.instability = instability{before.steps + 1, before.gaps}
	growth := float64(doubtfulGrowth)
	if gain > classicalLimit {
		growth = clearGrowth
	}
	hasGrown := false
	gaps := e.middle
	f64.Sub(gaps, e.next, e.stage)
	for i, f := range e.fields {
		gap, had := bulk.MaxAbs(f.Of(gaps)), e.tolerance.Had(i)
		if before.steps < firstSteps {
			before.gaps[i] = max(before.gaps[i], gap)
		}
		hasGrown = hasGrown || gap > growth*max(before.gaps[i], leastGap*had) || had > 0 && gap > growth*had
	}
	if !hasGrown {
		return nil
	}
	e.instability = instability{}
	return e.confirmRate()
}

// gain returns that of the step attempted, or 0 if it is surely stable. It sets the stiffness.
func (e *exponential) gain() (float64, error) {
	fourth, change := e.end, e.middle
	f64.Add(fourth, e.first, e.toEnd)
	e.tolerance.Stiffness = e.tolerance.Lipschitz(e.next, e.stage, e.last, fourth)
	if e.step*e.tolerance.Stiffness <= leastLimit {
		return 0, nil
	}
	f64.Sub(change, e.last, fourth)
	for i := range e.fields {
		f := &e.fields[i]
		if err := f.damp(f.Of(fourth), f.Of(change), 0); err != nil {
			return 0, err
		}
	}
	clear(change)
	return e.step * e.tolerance.Lipschitz(e.next, e.stage, fourth, change), nil
}

// confirmRate returns errUnstable if N has about that stiffness over a far shorter distance too. One that jumps, or
// has noise in it, does not, and no shorter step would help it.
func (e *exponential) confirmRate() error {
	const share = 1e-6
	near, slope := e.middle, e.end
	e.sum.add(1-share, e.next)
	e.sum.add(share, e.stage)
	e.sum.into(near)
	if err := e.eq.Nonlinear(slope, e.time+e.step, near); err != nil {
		return err
	}
	if rate := e.tolerance.Lipschitz(e.next, near, e.last, slope); e.step*rate > leastLimit && rate < 1e3*e.tolerance.Stiffness {
		return errUnstable
	}
	return nil
}

package solver

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/jacobian"
	"github.com/triexp/triexp/internal/lib/ode"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A state that hardly moves may only be waiting for a slower process, and nothing tells the slowest rate from the fastest.
// So the equation is asked. A linearly implicit Euler step of length h moves u by
//
//	(I − h·A)⁻¹·h·F(u),    A = L + J,
//
// which takes every mode that is faster than 1/h to its end, and tends to Newton's step as h grows. u is at rest if that
// is within the tolerance at every h.
//
// Along a conserved total, A is singular and the step is h times the rounding of F, and of J times the rest of the move. So a
// move counts only beyond what samples of that rounding would give.

const (
	// restShare is the share of the tolerance that u may still have to go.
	restShare = 0.3
	// The lengths grow by this factor, up to mostRatio times the first.
	restGrowth, mostRatio = 1e3, 1e60
	// Every mode is resolved once a step leaves less than this share of any data.
	resolvedShare = 1e-4
	// The samples of the rounding of N, and the margin on each.
	noiseSamples, noiseMargin = 3, 10
)

// A restTest has what is needed to judge one state.
type restTest struct {
	*run
	linear            *jacobian.Solver
	at                jacobian.Point
	slope, move, work []float64
	small             []float64 // the last move that was within the tolerance
}

// finishIfAtRest makes u the steady state, if the solution so far is within the tolerance of one.
func (r *run) finishIfAtRest(n *newton) (isAtRest bool, err error) {
	ws := scratch.Get()
	defer ws.Put()
	take := func() []float64 { return scratch.Take[float64](ws, r.eq.Size) }
	first := 10 * r.stats.Time
	t := restTest{run: r, linear: n.linear, at: jacobian.Point{Time: r.now, Step: first, State: take()}}
	t.slope, t.move, t.work, t.small = take(), take(), take(), take()
	bulk.Copy(r.u, r.scheme.vectors().state)
	r.eq.Guarded = true
	r.tolerance.Try(r.u)
	n.forget()
	if err := t.linearise(); err != nil {
		return false, err
	}
	if err := t.linear.Update(t.at, t.work); err != nil {
		return false, err
	}
	if isRelaxed, err := t.relax(first); !isRelaxed {
		return false, err
	}
	if isAtRest, err := t.tryLongerSteps(first); !isAtRest {
		return false, err
	}
	r.tolerance.RaiseOutput(r.u)
	return true, nil
}

// tryLongerSteps reports whether no step beyond the given one moves u. If it gets as far as Newton's, it takes that.
func (t *restTest) tryLongerSteps(first float64) (isAtRest bool, err error) {
	longest := first // that could be solved
	for h := first * restGrowth; h < first*mostRatio && h < endless; h *= restGrowth {
		if !t.linear.Factor(h) {
			continue
		}
		solved, err := t.step(h)
		if err != nil {
			return false, err
		}
		if !solved {
			return t.isStill(longest)
		}
		longest = h
		if isMoving, err := t.isMoving(h, restShare); isMoving || err != nil {
			return false, err
		}
		if t.isWithin(t.move, nil, restShare) {
			bulk.Copy(t.small, t.move)
		}
		isResolved, err := t.isResolved()
		if err != nil {
			return false, err
		}
		if isResolved && t.isWithin(t.move, nil, 1) {
			bulk.AddScaled(t.u, 1, t.move)
		}
		if isResolved {
			break
		}
	}
	return true, nil
}

// isStill stands in for the steps that an iterative method cannot solve. It reports whether the longest that it can, of
// length h, moves u by nothing but rounding.
func (t *restTest) isStill(h float64) (bool, error) {
	t.linear.Factor(h)
	if solved, err := t.step(h); !solved {
		return false, err
	}
	isMoving, err := t.isMoving(h, roundingLevel/t.settings.RelTol)
	return !isMoving && err == nil, err
}

// linearise takes the slope at u, with the values that count as 0 raised.
func (t *restTest) linearise() error {
	bulk.Copy(t.at.State, t.u)
	if t.eq.Lift(t.work, t.u) {
		bulk.AddScaled(t.at.State, 1, t.work)
	}
	return t.eq.Slope(t.slope, t.at.Time, t.at.State)
}

// step sets move to that of u in a step of the length h, for which the matrix has been factored.
func (t *restTest) step(h float64) (solved bool, err error) {
	f64.Sub(t.work, t.at.State, t.u)
	bulk.Scale(t.move, t.slope, h)
	bulk.AddScaled(t.move, -1, t.work)
	solved, err = t.linear.Solve(t.move, t.at)
	bulk.AddScaled(t.move, 1, t.work)
	if remainder := t.linear.Remainder(); remainder != nil {
		bulk.AddScaled(t.move, 1, remainder)
	}
	return solved, err
}

// relax takes a few steps of length h, so that what is left of the fast modes hides no slow one in its rounding. It
// reports whether each has moved u by less than the tolerance.
func (t *restTest) relax(h float64) (isRelaxed bool, err error) {
	const mostSteps = 6
	if !t.linear.Factor(h) {
		return false, nil
	}
	for range mostSteps {
		if solved, err := t.step(h); !solved || !t.isWithin(t.move, nil, restShare) {
			return false, err
		}
		bulk.Copy(t.small, t.move)
		bulk.AddScaled(t.u, 1, t.move)
		if err := t.linearise(); err != nil || t.isWithin(t.move, nil, 1e-15/t.settings.RelTol) {
			return err == nil, unlessOutside(err)
		}
	}
	return true, nil
}

// isWithin reports whether x is within a share of the tolerance in each field, plus its element of extra unless that is nil.
func (t *restTest) isWithin(x, extra []float64, share float64) bool {
	for i, f := range t.eq.Fields {
		allowed := share * t.tolerance.Allowed(i)
		if extra != nil {
			allowed += extra[i]
		}
		if !(ode.Magnitude(f.Of(x)) <= allowed) {
			return false
		}
	}
	return true
}

// isMoving reports whether the move of a step of length h is beyond both a share of the tolerance and the rounding.
func (t *restTest) isMoving(h, share float64) (bool, error) {
	if t.isWithin(t.move, nil, share) {
		return false, nil
	}
	perturbations := t.linear.Perturbations(t.small, t.at.State)
	blurs := make([]float64, len(t.eq.Fields))
	for sample := range len(blurs) + noiseSamples {
		var err error
		if sample < len(blurs) {
			err = t.eq.LinearRounding(t.work, sample, t.at.Time, t.at.State)
			t.linear.AddRounding(t.work, t.small, sample)
			bulk.Scale(t.work, t.work, h)
		} else {
			err = t.eq.StateNoise(t.work, t.at.Time, t.at.State, uint64(sample))
			bulk.Scale(t.work, t.work, noiseMargin*h*(1+perturbations))
		}
		if err == nil {
			_, err = t.linear.Solve(t.work, t.at)
		}
		if err := unlessOutside(err); err != nil {
			return false, err
		}
		for i, f := range t.eq.Fields {
			if blur := ode.Magnitude(f.Of(t.work)); err == nil && !math.IsNaN(blur) {
				blurs[i] += blur
			}
		}
	}
	return !t.isWithin(t.move, blurs, share), nil
}

// isResolved reports whether the step last factored is longer than every time scale of the equation.
func (t *restTest) isResolved() (bool, error) {
	for i, f := range t.eq.Fields {
		clear(f.Of(t.work))
		// Unlike weights keep the data from being orthogonal to a conserved difference of two fields.
		bulk.AddScalar(f.Of(t.work), sumWeights[i%len(sumWeights)]*t.tolerance.Allowed(i)/resolvedShare)
	}
	solved, err := t.linear.Solve(t.work, t.at)
	return solved && t.isWithin(t.work, nil, 1), err
}

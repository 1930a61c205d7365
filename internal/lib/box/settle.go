package box

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// If L is singular but nothing grows, as between closed walls, u tends to P·u + w. P = lim z·(z − L)⁻¹ for z → 0
// projects on what L leaves alone, and w solves L·w + f = 0 with P·w = 0. That needs P·f = 0. The resolvent subtracts
// nothing in its pivots, so it is right at a z far below every rate, and gives P without a null vector being known.

// An Outcome says what Settle has found.
type Outcome int

// The outcomes.
const (
	Settled    Outcome = iota
	Unbalanced         // a closed part has a net inflow
	Unsolved           // something can grow, or no direct solve serves
)

// Settle replaces u by the state that it tends to, with the walls as they are at the time t. The system has no
// Exchange wall. Unless the outcome is Settled, u is of no use afterwards.
func (sys *System) Settle(u []float64, t float64, workers int) (Outcome, error) {
	frozen, err := sys.frozenAt(t)
	if err != nil {
		return Unsolved, err
	}
	if steady, err := frozen.finiteSteady(Settings{Workers: workers}); err == nil {
		bulk.Copy(u, steady)
		return Settled, nil
	}
	unit := frozen.unitTime()
	g := frozen.Operator(unit).NewGrid(workers)
	if g == nil || !frozen.isNeutral(g, unit) {
		return Unsolved, nil
	}
	vanishing := scalar.One.Shift(-400) // in units of the fastest rate
	project := func(x []float64) {
		inComfort(x, vanishing, func(x []float64) { g.Solve(x, vanishing.Float()) })
	}
	project(u)
	outcome := addBalancedResponse(u, frozen.Forcing(unit), g, project)
	if math.IsNaN(sys.scan(u, 1).lo) {
		return Unsolved, nil
	}
	return outcome, nil
}

// frozenAt returns the system whose walls keep the values that they have at the time t.
func (sys *System) frozenAt(t float64) (*System, error) {
	frozen := *sys
	frozen.walls = slices.Clone(sys.walls)
	for i, w := range frozen.walls {
		if !w.varies() {
			continue
		}
		w.values = make([]float64, sys.wallSize(w))
		if err := sys.evaluate(w.values, w, t, nil, make([]float64, len(sys.Axes))); err != nil {
			return nil, err
		}
		w.profile = &profile{at: w.profile.at}
		frozen.walls[i] = w
	}
	return &frozen, nil
}

// isNeutral reports whether the largest eigenvalue of L is 0, and no Decay is apart from the resolvent g.
func (sys *System) isNeutral(g *resolvent.Grid, unit Time) bool {
	if sys.IsBody() {
		return g.SlowestLine().IsAbove(leastRate)
	}
	top, _ := sys.abscissa(unit)
	return sys.Decay == 0 && top.Hi <= leastRate
}

// addBalancedResponse adds to u the w of the forcing f, which it overwrites.
func addBalancedResponse(u, f []float64, g *resolvent.Grid, project func(x []float64)) Outcome {
	// balanced is the share of the inflows within which they count as cancelling. At the shift, what is left of their
	// rounding after two projections adds less than that to w.
	const balanced, shift, mostSteps = 1e-13, 0x1p-60, 50
	if bulk.MaxAbs(f) == 0 {
		return Settled
	}
	net := slices.Clone(f)
	w := make([]float64, len(f))
	for i, v := range f {
		w[i] = math.Abs(v)
	}
	project(net)
	project(w)
	drained := 0x1p-200 * bulk.MaxAbs(f) // a part that loses through a wall keeps less than this in the projection
	for i, v := range net {
		if !(math.Abs(v) <= balanced*w[i]+drained) {
			return Unbalanced
		}
	}
	bulk.AddScaled(f, -1, net)
	clear(w)
	// Implicit Euler steps of the length 1/shift. One is enough unless a mode is slower than that.
	for range mostSteps {
		next := slices.Clone(f)
		bulk.AddScaled(next, shift, w)
		inComfort(next, scalar.One, func(x []float64) { g.Solve(x, shift) })
		for range 2 {
			bulk.Copy(net, next)
			project(net)
			bulk.AddScaled(next, -1, net)
		}
		bulk.AddScaled(w, -1, next)
		isSettled := bulk.MaxAbs(w) <= 1e-11*bulk.MaxAbs(next)
		w = next
		if isSettled {
			bulk.AddScaled(u, 1, w)
			return Settled
		}
	}
	return Unsolved
}

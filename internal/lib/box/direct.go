package box

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// unitTime returns a power of two in which the fastest rate is about 1. Rates times it are in range.
func (sys *System) unitTime() Time {
	return Time{Mant: 1, Exp: int(math.Floor(math.Log2(gaussNorm) - sys.logNorm(TimeOf(1))))}
}

// operator returns the axis times a time, for package resolvent.
func (a Axis) operator(diffusivity float64, t Time) *resolvent.Axis {
	r := newRates(a, diffusivity, t).inRange()
	inner := resolvent.Cell{Equation: vec.Equation{Lower: r[low].Hi, Upper: r[high].Hi, Mass: 1, Across: 1}}
	axis := &resolvent.Axis{N: a.N, Cells: slices.Repeat([]resolvent.Cell{inner}, min(a.N, 3)), Ring: a.isPeriodic()}
	axis.Drift = r[low].Sub(r[high]).Hi
	if axis.Ring {
		return axis
	}
	first, last := axis.At(0), axis.At(a.N-1)
	first.Lower, last.Upper = 0, 0
	var losses [2]dd.Real
	for side, cell := range [2]*resolvent.Cell{first, last} {
		corner, _ := a.closure(side, r, t)
		losses[side] = r[side].Sub(corner)
		cell.Loss, cell.ColumnLoss = losses[side].Hi, r[1-side].Sub(corner).Hi
	}
	if a.N == 1 { // its row is its column
		first.Loss = losses[low].Add(losses[high]).Hi
		first.ColumnLoss = first.Loss
	}
	return axis
}

// Operator returns L·t.
func (sys *System) Operator(t Time) resolvent.Operator {
	axes := make([]*resolvent.Axis, len(sys.Axes))
	for i, a := range sys.Axes {
		switch {
		case a.stack != nil && t == TimeOf(1):
			axes[i] = sys.body.axis
		case a.stack != nil:
			axes[i] = sys.body.axis.Scaled(t)
		case a.isAcross: // the cells of the first axis bring in the time
			axes[i] = a.operator(1, TimeOf(1))
		default:
			axes[i] = a.operator(sys.Diffusivity, t)
		}
	}
	return resolvent.Operator{Axes: axes, Decay: sys.decayIn(t)}
}

// decayIn returns Decay·t.
func (sys *System) decayIn(t Time) float64 { return quotient(sys.Decay, t, 1, 0).Float() }

// newResolvent returns that of L·t without the Decay; or nil where only doubling serves: on several
// processes, for small values that must be right, and with strong drift on more than one axis.
func (sys *System) newResolvent(t Time, s Settings) *resolvent.Grid {
	if !sys.isWhole() || matfun.ParseTol(s.Tol).IsEntrywise() && len(sys.Axes) > 1 {
		return nil
	}
	return sys.Operator(t).NewGrid(s.Workers)
}

// inComfort applies a linear map to u, which it first scales away from underflow and overflow.
func inComfort(u []float64, gain scalar.Factor, apply func(u []float64)) {
	shift := scalar.ComfortableShift(bulk.MaxAbs(u))
	if shift != 0 {
		scalar.Scale(u, u, scalar.One.Shift(shift))
	}
	apply(u)
	gain = gain.Shift(-shift)
	if gain != scalar.One {
		scalar.Scale(u, u, gain)
	}
}

// solveSteady returns −L⁻¹·f, where g is the resolvent for the time unit.
func (sys *System) solveSteady(g *resolvent.Grid, unit Time) []float64 {
	u := sys.Forcing(unit)
	decay := sys.decayIn(unit)
	null := sys.newNullMode()
	amplitude := null.remove(u, true)
	inComfort(u, scalar.One, func(u []float64) { g.Solve(u, decay) })
	null.remove(u, false)
	if amplitude != 0 {
		null.add(u, amplitude/decay)
	}
	return u
}

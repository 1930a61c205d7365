package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// An operator is tL as a product of a time and rates that are alike in size, so that the squares of both are in range.
type operator struct {
	Needs
	grid   *resolvent.Grid
	line   *resolvent.Axis // with the slowest mode of the further axes
	size   int
	time   float64
	radius float64 // of tL
	// top is t times the largest eigenvalue, or up to 1/4 more; or else lowestTop.
	top float64
	// bound is ln of the lesser of two bounds on a norm of exp(tL): by its rows, and by its columns.
	bound float64
	// ceiling is no less than top, and where drift makes exp(tL) decay later than its eigenvalues it is near 0.
	ceiling               float64
	conserves, keepsLevel bool
	masses                []float64
}

const (
	// logLongest is log₂ of the largest ‖tL‖ that the solves can take. A longer time counts as that, which changes only
	// what is 10²⁰⁰ times slower than the fastest rate.
	logLongest = 664
	// highestTop surely makes an entry overflow. lowestTop is below vanishing by the range of float64.
	highestTop, lowestTop = 760, -2300
	// LeastMass is that of a cell beside the heaviest, for which the solves stay in range.
	LeastMass = 1e-50
	// vanishing is ln of a norm below which no float64 has a nonzero product.
	vanishing = -1500
)

// logNorm returns about log₂‖tL‖.
func logNorm(l resolvent.Operator, t scalar.Factor) int {
	if l.Radius() == 0 || t.Mant == 0 {
		return math.MinInt16
	}
	_, exp := math.Frexp(l.Radius() * t.Mant)
	return exp + t.Exp
}

// newOperator returns an operator without its top if that Overflows.
func newOperator(l resolvent.Operator, t scalar.Factor, needs Needs) (*operator, Problem) {
	size := logNorm(l, t)
	t = t.Shift(min(0, logLongest-size))
	half := min(max(size, 0), logLongest) / 2
	l.Axes = slices.Concat([]*resolvent.Axis{l.Axes[0].Scaled(t.Shift(-half))}, l.Axes[1:])
	o := &operator{Needs: needs, grid: l.NewGrid(needs.Workers), size: l.Size(), time: math.Ldexp(1, half)}
	if o.grid == nil {
		return nil, NoModes
	}
	o.line = o.grid.SlowestLine()
	o.radius = l.Radius() * o.time
	o.conserves, o.keepsLevel = balance(o.line)
	// A drift carries the rounding of each cell that it passes along undamped, and a contour's weights magnify that.
	const roundingOfACell = 3e-15
	if !o.conserves && !o.line.IsSymmetric() && roundingOfACell*min(float64(o.line.N), o.radius/4) > o.allowedError() {
		o.grid = o.grid.ByReduction()
	}
	byRows, byColumns := math.Inf(-1), math.Inf(-1) // logarithmic norms
	o.masses = make([]float64, o.line.N)
	for i, c := range o.line.Cells {
		byRows = max(byRows, -c.Loss/c.Mass)
		byColumns = max(byColumns, -c.ColumnLoss/c.Mass)
		o.masses[i] = c.Mass
	}
	if o.conserves || o.keepsLevel {
		return o, None
	}
	o.bound = min(byRows, byColumns) * o.time
	if o.bound > highestTop && !o.isAbove(highestTop) {
		return o, Overflows
	}
	o.top = o.findTop(min(o.bound, highestTop))
	o.ceiling = min(o.bound, max(o.top, 0))
	return o, None
}

// hasSlowRate reports whether a rate is not 0, but below the fastest by half of logLongest.
func hasSlowRate(line *resolvent.Axis, fastest float64) bool {
	return slices.ContainsFunc(line.Cells, func(c resolvent.Cell) bool {
		isSlow := func(rate float64) bool { return rate != 0 && math.Abs(rate)/c.Mass < fastest/(1<<(logLongest/2)) }
		return isSlow(c.Lower) || isSlow(c.Upper) || isSlow(c.Loss)
	})
}

// balance reports whether nothing is lost from the columns of a line, and from its rows.
func balance(line *resolvent.Axis) (conserves, keepsLevel bool) {
	conserves = !slices.ContainsFunc(line.Cells, func(c resolvent.Cell) bool { return c.ColumnLoss != 0 })
	keepsLevel = !slices.ContainsFunc(line.Cells, func(c resolvent.Cell) bool { return c.Loss != 0 })
	return conserves, keepsLevel
}

func (o *operator) isLine() bool { return o.size == o.line.N }

// logMassRatio returns ln of the total mass over the least, by which a norm by rows can pass one by columns.
func (o *operator) logMassRatio() float64 {
	return math.Log(floats.Sum(o.masses) / slices.Min(o.masses))
}

func (o *operator) isAbove(exponent float64) bool { return o.line.IsAbove(exponent / o.time) }

// findTop comes down from a bound in growing strides, and then bisects.
func (o *operator) findTop(top float64) float64 {
	const accuracy = 0.25 // the contour's error grows by e to this power
	stride := accuracy
	for top > lowestTop && o.isAbove(top-stride) {
		top -= stride
		stride *= 4
	}
	for top > lowestTop && stride > accuracy {
		stride /= 2
		if o.isAbove(top - stride) {
			top -= stride
		}
	}
	return max(top, lowestTop)
}

// vanishes uses that h = (σ − L)⁻¹·1 is positive for a σ above the spectrum. As L·h < σ·h,
// ‖exp(tL)‖∞ ≤ e^(σt)·max h/min h.
func (o *operator) vanishes() bool {
	if o.bound < vanishing-math.Log(float64(o.line.N)/LeastMass) {
		return true
	}
	if o.top > lowestTop {
		return false
	}
	var factors resolvent.Line[float64]
	factors.Factor(o.line, (lowestTop+1)/o.time, 0)
	h := slices.Repeat([]float64{1}, o.line.N)
	factors.Solve(h)
	return lowestTop+1+math.Log(slices.Max(h)/slices.Min(h)) < vanishing
}

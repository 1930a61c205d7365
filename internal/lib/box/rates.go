package box

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A Time is a length of time, which may lie outside the range of float64.
type Time = scalar.Factor

// TimeOf returns t as a Time.
func TimeOf(t float64) Time {
	mant, exp := math.Frexp(t)
	return Time{Mant: mant, Exp: exp}
}

// quotient returns x·t/h^power.
func quotient(x float64, t Time, h float64, power int) scalar.Factor {
	x, xExp := math.Frexp(x)
	h, hExp := math.Frexp(h)
	return scalar.Factor{Mant: x * t.Mant / math.Pow(h, float64(power)), Exp: xExp + t.Exp - power*hExp}
}

// rates are the off-diagonal entries of one axis's operator, times a Time: those from the lower
// and from the upper neighbour. They are in units of 2^exp, since D·t/h² need not be in range.
type rates struct {
	from [2]float64
	exp  int
}

// noRate is the exp of rates that are zero.
const noRate = -1 << 20

func newRates(a Axis, diffusivity float64, t Time) rates {
	diffusion := quotient(diffusivity, t, a.Spacing(), 2)
	drift := quotient(math.Abs(a.Velocity), t, a.Spacing(), 1)
	exp := noRate
	for _, part := range [2]scalar.Factor{diffusion, drift} {
		if part.Mant != 0 {
			exp = max(exp, part.Exp)
		}
	}
	d, v := diffusion.Shift(-exp).Float(), drift.Shift(-exp).Float()
	against := d // d·B(v/d); the rate along the flow, d·B(−v/d), is v more
	if v/d > 0x1p-60 {
		against = v / math.Expm1(v/d)
	}
	if a.Velocity > 0 {
		return rates{[2]float64{against + v, against}, exp}
	}
	return rates{[2]float64{against, against + v}, exp}
}

// floats returns the rates. It caps them near 1e298, where an axis has long reached its steady state.
func (r rates) floats() [2]float64 {
	exp := min(r.exp, 990)
	return [2]float64{math.Ldexp(r.from[0], exp), math.Ldexp(r.from[1], exp)}
}

// closure returns what a wall adds to the corner entry, and the weight of its value in f. The
// point beyond the wall sends in·ghost and gets out·u, so each condition is an equation for ghost.
func (a Axis) closure(side int, from [2]float64, t Time) (corner dd.Real, weight float64) {
	in, out, h := from[side], from[1-side], a.Spacing()
	switch b := a.Ends[side]; b.kind {
	case Neumann:
		return dd.Float(in), in * h
	case Robin:
		loss := in * (2 / (1 + 2/(b.coefficient*h))) // (1 − r)·in
		return dd.Sum(in, -loss), loss
	case Flux:
		return dd.Float(out), quotient(1, t, h, 1).Float()
	}
	return dd.Real{}, in
}

// spec returns the operator of an axis with the given rates.
func (a Axis) spec(from [2]float64) matfun.Spec {
	s := matfun.Spec{
		N: a.N, Sub: dd.Complex{Re: dd.Float(from[0])}, Diag: dd.Complex{Re: dd.Sum(-from[0], -from[1])}, Super: dd.Complex{Re: dd.Float(from[1])},
		Low: line.Partial, High: line.Partial, ProductOnly: true,
	}
	if a.isPeriodic() {
		s.Low, s.High = line.Periodic, line.Periodic
	}
	for side := range s.Corner {
		s.Corner[side], _ = a.closure(side, from, Time{})
	}
	return s
}

// isLevel reports whether a constant is steady at both walls: the rows of the operator sum to 0.
func (a Axis) isLevel() bool {
	level := func(b Boundary) bool {
		return b.kind == Periodic || b.kind == Neumann || b.kind == Robin && b.coefficient == 0 || b.kind == Flux && a.Velocity == 0
	}
	return level(a.Ends[0]) && level(a.Ends[1])
}

// isClosed reports whether nothing is lost through a wall: the columns sum to 0.
func (a Axis) isClosed() bool {
	return a.Ends[0].kind == Flux && a.Ends[1].kind == Flux || a.isLevel() && (a.Velocity == 0 || a.isPeriodic())
}

// canGrow reports whether drift brings more in at one wall than leaves at the other.
func (a Axis) canGrow() bool {
	outlet := a.Ends[1]
	if a.Velocity < 0 {
		outlet = a.Ends[0]
	}
	return a.Velocity != 0 && outlet.kind == Flux && !a.isClosed()
}

// all reports whether every axis has a property.
func (p Problem) all(has func(Axis) bool) bool {
	return !slices.ContainsFunc(p.Axes, func(a Axis) bool { return !has(a) })
}

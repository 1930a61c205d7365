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

// The sides of an axis.
const (
	low = iota
	high
)

// rates are the off-diagonal entries of one axis's operator, times a Time: those from the lower
// and from the upper neighbour. Their difference is the drift, with all its digits however weak it is.
type rates [2]dd.Real

func (r rates) fastest() float64 { return max(r[low].Hi, r[high].Hi) }
func (r rates) slowest() float64 { return min(r[low].Hi, r[high].Hi) }
func (r rates) drift() float64   { return math.Abs(r[low].Sub(r[high]).Hi) }

// opening returns velocity²·t/diffusivity, with the diffusion that the scheme adds.
func (r rates) opening() float64 { return r.drift() * (2 * r.drift() / (r[low].Hi + r[high].Hi)) }

// scaledRates are in units of 2^exp, since D·t/h² need not be in range.
type scaledRates struct {
	rates rates
	exp   int
}

// noRate is the exp of rates that are zero.
const noRate = -1 << 20

func newRates(a Axis, diffusivity float64, t Time) scaledRates {
	diffusion := quotient(math.Abs(diffusivity), t, a.Spacing(), 2) // it may be −0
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
	if v/d < 0x1p-100 { // too weak to count, or for the exponential to tell from none
		v = 0
	}
	if a.Velocity > 0 {
		return scaledRates{rates{dd.Sum(against, v), dd.Float(against)}, exp}
	}
	return scaledRates{rates{dd.Float(against), dd.Sum(against, v)}, exp}
}

// highestExp caps the rates near 1e298, where an axis has long reached its steady state, unless it fills up.
const highestExp = 990

// inRange returns the rates, capped at highestExp.
func (r scaledRates) inRange() rates {
	exp := min(r.exp, highestExp)
	return rates{r.rates[low].Ldexp(exp), r.rates[high].Ldexp(exp)}
}

// peclet returns |Velocity|·length/diffusivity.
func (a Axis) peclet(diffusivity float64) float64 {
	if a.Velocity == 0 {
		return 0
	}
	return math.Abs(a.Velocity) * (a.Max - a.Min) / math.Abs(diffusivity)
}

// spec returns the operator of an axis with the given rates.
func (a Axis) spec(r rates) matfun.Spec {
	s := matfun.Spec{
		N: a.N, Sub: dd.Complex{Re: r[low]}, Diag: dd.Complex{Re: r[low].Add(r[high]).Neg()}, Super: dd.Complex{Re: r[high]},
		Low: line.Partial, High: line.Partial, ProductOnly: true,
	}
	if a.isPeriodic() {
		s.Low, s.High = line.Periodic, line.Periodic
	}
	for side := range s.Corner {
		s.Corner[side], _ = a.closure(side, r, Time{})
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
	return a.Velocity != 0 && a.Ends[1-a.inlet()].kind == Flux && !a.isClosed()
}

// fillsUp reports whether drift goes on carrying u in at an open inlet, and piles it up at the other wall.
func (a Axis) fillsUp() bool {
	inlet := a.Ends[a.inlet()]
	return a.canGrow() && (inlet.kind == Neumann || inlet.kind == Robin && inlet.coefficient == 0)
}

// inlet returns the side at which drift enters.
func (a Axis) inlet() int {
	if a.Velocity < 0 {
		return high
	}
	return low
}

// all reports whether every axis has a property.
func (p Problem) all(has func(Axis) bool) bool {
	return !slices.ContainsFunc(p.Axes, func(a Axis) bool { return !has(a) })
}

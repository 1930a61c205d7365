package bounds

import (
	"math"

	"github.com/triexp/triexp/bessel"
	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
)

// orders sums |g_k|, the coefficients of exp(b + a·w + c/w), in a few hundred blocks
// however many there are. A block of one order takes its true value. A longer one
// takes Cauchy's estimate on a circle of radius r, where the real part of the exponent
// is Re b + K·cos θ:
//
//	|g_k| ≤ e^{Re b}·I_0(K)·r^−k.
//
// With r at the saddle point this is nearly an equality.
type orders struct {
	tridiag
	width float64 // how many orders matter
}

const blocksInWidth = 256

func newOrders(t tridiag) orders {
	e := besseli.NewEnvelope(t.a.Round(), t.c.Round())
	const depth = 45
	upper := e.Upper(depth)
	return orders{t, max(upper-e.Lower(depth), 1e-14*upper) + 1}
}

// sum bounds Σ|g_k| over first ≤ k ≤ last, for first ≥ 1. It walks outwards from the
// peak. The blocks are counted from a finite last, so the sum falls as first rises.
func (o orders) sum(first, last dd.Real) logarithm {
	growth := peakOnCircle(o.a, o.c, 1)
	length := math.Ceil(min(o.width, last.Hi) / blocksInWidth)
	origin := first
	if !math.IsInf(last.Hi, 1) {
		origin = last.Add(dd.Float(1))
	}
	a, c := o.a.Abs().Hi, o.c.Abs().Hi
	peak := first.Hi
	if a > c {
		peak = max(peak, (a-c)*((a+c)/growth.Hi))
	}
	border := origin.Add(dd.Prod(math.Ceil((min(peak, last.Hi)-origin.Hi)/length), length))
	if border.Sub(first).Hi < 0 {
		border = border.Add(dd.Prod(math.Ceil(first.Sub(border).Hi/length), length))
	}
	sum := o.walk(border, last, length, 1).plus(o.walk(border.Sub(dd.Float(1)), first, length, -1))

	// By Parseval Σ|g_k|² ≤ e^{2·growth}, and if no term cancels so is (Σ|g_k|)².
	all := logarithm(o.b.Re.Add(growth))
	if o.z.Im.Hi != 0 {
		all = all.times(number(math.Sqrt(o.width) + 1))
	}
	return sum.min(all)
}

// walk sums from the order k to the order end, in the given direction.
func (o orders) walk(k, end dd.Real, length, direction float64) logarithm {
	sum := zero
	for range 16 * blocksInWidth {
		left := end.Sub(k).Hi*direction + 1
		if left <= 0 {
			return sum
		}
		r := saddleRadius(o.a, o.c, k.Hi)
		peak := peakOnCircle(o.a, o.c, r)
		bound := logarithm(o.b.Re.Add(peak)).times(number(bessel.IScaled(0, peak.Hi))).over(number(r).pow(k))
		fall := math.Log(r) * direction
		if rest := bound.times(geometric(fall, left)); rest.less(sum.times(exp(-40))) || rest.less(exp(-1e18)) {
			return sum.plus(rest)
		}
		if length == 1 && k.Hi < 1<<53 {
			sum = sum.plus(o.growth().times(o.bessel(uint64(k.Hi), k)))
		} else {
			sum = sum.plus(bound.times(geometric(fall, min(length, left))))
		}
		k = k.Add(dd.Float(length * direction))
	}
	return infinity
}

// geometric returns Σ e^{−fall·j} over 0 ≤ j < count.
func geometric(fall, count float64) logarithm {
	switch {
	case fall == 0:
		return number(count)
	case fall < 0:
		return geometric(-fall, count).times(exp(-fall * (count - 1) * (1 + 1e-15)))
	}
	return number(math.Expm1(-fall*count) / math.Expm1(-fall))
}

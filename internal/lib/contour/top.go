package contour

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
)

// Settles returns the largest eigenvalue, and whether its mode, bound to a wall, is all that is left
// down to e^−depth. If so, it also returns after what share of the time.
func (p Matrix) Settles(depth float64) (top dd.Real, share float64, ok bool) {
	k, rise := p.topEigenvalue()
	second := p.newCentre(dd.Max(dd.Max(p.Z, k.at.Scale(0.5)), p.Corner[0].Add(p.Corner[1]).Sub(dd.Max(p.Corner[0], p.Corner[1]))))
	gap := k.lambda.Sub(second.lambda).Hi + rise
	share = (depth + negligible + k.n*k.logS.Sub(second.logS).Hi) / gap
	return k.lambda.Add(dd.Float(rise)), share, share > 0 && share < 1
}

// topEigenvalue returns the centre at the outermost pole, and how far the largest eigenvalue
// lies above its λ.
func (p Matrix) topEigenvalue() (k *centre, rise float64) {
	z := p.Z
	k = p.newCentre(dd.Max(dd.Max(p.Corner[0], p.Corner[1]), dd.Max(z, dd.Float(1))))
	lowest, first, last := p.Diag.Sub(k.lambda).Hi, p.Corner[0].Hi, p.Corner[1].Hi
	if p.N == 2 && first+last < 0 && math.Sqrt(-first)*math.Sqrt(-last) > z.Hi { // it lies below b
		return k, lowest + (first+last)/2 + math.Hypot((first-last)/2, z.Hi)
	}
	edge := -k.at.Sub(z).Hi * (k.at.Sub(z).Hi / k.size)
	return k, bisect(min(lowest, edge), 2*p.Sub.Hi+1, func(rise float64) bool {
		rise = math.Copysign(max(math.Abs(rise), 1e-300*k.size), rise) // off the pole
		if rise <= edge {                                              // among the waves
			angle := 2 * math.Asin(min(1, math.Sqrt(edge-rise)/math.Sqrt(4*z.Hi)))
			return k.n*angle < p.wallPhase(0, z, angle)+p.wallPhase(1, z, angle)
		}
		at, _ := k.byRise(complex(rise, 0))
		rest := at.roundTrip()
		return real(at.u)+max(k.pole[0], k.pole[1]) > 0 && (real(at.u)+min(k.pole[0], k.pole[1]) > 0) == (real(rest) > 0)
	})
}

// wallPhase returns the χ for which cos((j + ½)·angle − χ) meets the condition at a wall.
func (p Matrix) wallPhase(side int, z dd.Real, angle float64) float64 {
	sin, cos := math.Sincos(angle / 2)
	return math.Atan2(z.Sub(p.Corner[side]).Hi*cos, z.Add(p.Corner[side]).Hi*sin)
}

// bisect returns, to the last bit, where isAbove turns true between lo and hi.
func bisect(lo, hi float64, isAbove func(x float64) bool) float64 {
	rank := func(x float64) int64 { // orders the floats as integers
		if x < 0 {
			return -int64(math.Float64bits(-x))
		}
		return int64(math.Float64bits(math.Abs(x)))
	}
	value := func(r int64) float64 { return math.Copysign(math.Float64frombits(uint64(max(r, -r))), float64(r)) }
	below, above := rank(lo), rank(hi)
	for below+1 < above {
		if middle := below>>1 + above>>1 + below&above&1; isAbove(value(middle)) {
			above = middle
		} else {
			below = middle
		}
	}
	return value(above)
}

// A Top is the largest eigenvalue of a Matrix.
type Top struct {
	centre *centre
	rise   float64
}

// Top finds it.
func (p Matrix) Top() Top {
	k, rise := p.topEigenvalue()
	return Top{k, rise}
}

// Value returns the eigenvalue.
func (t Top) Value() dd.Real { return t.centre.lambda.Add(dd.Float(t.rise)) }

// Radius returns the least a·|s| of a circle that has every pole inside.
func (t Top) Radius() float64 {
	peak, _ := t.centre.byRise(complex(max(t.rise, 0), 0))
	return t.centre.size * (1 + real(peak.u))
}

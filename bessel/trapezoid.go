package bessel

import (
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Trapezoid approximates I_k(z) by the plain trapezoid rule of arXiv:2011.02295:
// the mean of exp(z·cos θ)·cos(kθ) over nodes equally spaced θ in [0, 2π).
//
// It converges geometrically, but its rounding error is about 1e-16·exp|Re z|
// however small I_k(z) is. Use [CI] unless the rule itself is the subject.
//
// It returns NaN if nodes < 1 or z is not finite.
func Trapezoid(k int, z complex128, nodes int) complex128 {
	if nodes < 1 || !scalar.Finite(z) {
		return cmplx.NaN()
	}
	n := uint64(nodes)
	cos := func(j uint64) float64 { return real(dd.CisPi(dd.Uint(j).Scale(2).Div(dd.Uint(n)))) }
	peak := dd.Float(real(z)).Abs()
	var sum dd.Complex
	for j, multiple := uint64(0), uint64(0); j < n; j++ { // multiple = kj mod n
		c := cos(j)
		size := dd.Prod(real(z), c).Sub(peak).Exp().Float()
		sum = sum.Add(dd.Cmplx(cmplx.Rect(size*cos(multiple), imag(z)*c)))
		multiple = (multiple + order(k)%n) % n
	}
	return scalar.Times(peak.Exp(), sum.Div(dd.Complex{Re: dd.Uint(n)}).Round())
}

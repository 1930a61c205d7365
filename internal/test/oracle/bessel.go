package oracle

import (
	"math"
	"math/cmplx"
)

// Bessel holds I_k(z) in the forms that package bessel returns.
type Bessel struct {
	Value, Scaled complex128
	LogAbs        float64
}

// BesselI sums I_k(z) = Σ (z/2)^(k+2s) / (s!·(k+s)!) for k ≥ 0.
func BesselI(k int, z complex128) Bessel {
	// The terms reach e^|z| and cancel down to e^|Re z|.
	prec := uint(160 + 1.5*(cmplx.Abs(z)-math.Abs(real(z))))
	half := newNumber(z, prec).ldexp(-1)
	term := newNumber(1, prec)
	for j := 1; j <= k; j++ {
		term = term.mul(half).over(j)
	}
	total, square := term, half.mul(half)
	for s := 1; !term.isZero() && term.exponent() > total.exponent()-int(prec); s++ {
		term = term.mul(square).over(s).over(k + s)
		total = total.add(term)
	}
	damping := exponential(matrix{{newNumber(complex(-math.Abs(real(z)), 0), precision)}})[0][0]
	return Bessel{total.round(), total.mul(damping).round(), total.logAbs()}
}

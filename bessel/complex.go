package bessel

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// CI returns I_k(z). A part that overflows is ±Inf.
//
// Special cases are:
//
//	CI(k, x+0i) = I(k, x)
//	CI(k, z) = 0 if Im z is infinite and Re z is finite
//	CI(k, z) = NaN if a part of z is NaN, or both are infinite
//	CI(k, z) = NaN if |k| > 1e14 and z is within 11·∛|k| of ±ik
func CI(k int, z complex128) complex128 {
	if v, ok := fastComplex(k, z); ok && math.Abs(real(z)) < 700 && scalar.MaxPart(v) > 0x1p-1000 {
		growth := math.Exp(math.Abs(real(z)))
		return complex(real(v)*growth, imag(v)*growth)
	}
	return scaled(k, z).Times(dd.Float(math.Abs(real(z))))
}

// CIScaled returns exp(-|Re z|)·I_k(z), which never exceeds 1 in magnitude.
// It is NaN where [CI] is, and otherwise 0 for infinite z.
func CIScaled(k int, z complex128) complex128 {
	if v, ok := fastComplex(k, z); ok {
		return v
	}
	if math.IsInf(real(z), 0) && scalar.Finite(imag(z)) {
		return 0
	}
	return scaled(k, z).Times(dd.Real{})
}

// CIScaledSeq sets dst[k] to CIScaled(k, z) for every index k of dst.
func CIScaledSeq(dst []complex128, z complex128) { scaledSeq(dst, z) }

// order returns |k|, which for the most negative int is not an int.
func order(k int) uint64 {
	if k < 0 {
		return -uint64(k)
	}
	return uint64(k)
}

func scaled(k int, z complex128) besseli.Value {
	switch re, im := real(z), imag(z); {
	case scalar.Finite(z):
		return besseli.Scaled(order(k), dd.Cmplx(z))
	case math.IsInf(im, 0) && scalar.Finite(re):
		return besseli.Value{}
	case math.IsInf(re, 0) && scalar.Finite(im):
		// Only the direction matters: it is that of e^z, or of (−1)^k·e^{−z}.
		sign := math.Copysign(1, re)
		return besseli.Value{Mant: cmplx.Rect(math.Pow(sign, float64(order(k)%2)), sign*im)}
	}
	return besseli.Value{Mant: cmplx.NaN()}
}

func scaledSeq[T scalar.Number](dst []T, z complex128) {
	if !scalar.Finite(z) {
		for k := range dst {
			dst[k] = scalar.From[T](CIScaled(k, z))
		}
		return
	}
	half := dd.Cmplx(z).Ldexp(-1)
	last := int(min(float64(len(dst)-1), besseli.NewEnvelope(half.Round(), half.Round()).Upper(besseli.Underflow)))
	clear(dst[last+1:])
	besseli.NewSeries(half, half).Descend(int64(last), 0, func(k int64, g complex128) {
		dst[k] = scalar.From[T](g)
	})
}

package bessel

import (
	"math"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// I returns I_k(x).
//
// Special cases are:
//
//	I(-k, x) = I(k, x)
//	I(k, -x) = (-1)^k · I(k, x)
//	I(0, 0) = 1, and I(k, 0) = 0 for k ≠ 0
//	I(k, +Inf) = +Inf
//	I(k, NaN) = NaN
func I(k int, x float64) float64 { return real(CI(k, complex(x, 0))) }

// IScaled returns exp(-|x|)·I_k(x), which never exceeds 1 in magnitude.
//
// Special cases are:
//
//	IScaled(k, ±Inf) = 0
//	IScaled(k, NaN) = NaN
func IScaled(k int, x float64) float64 {
	if v, ok := fastReal(k, x); ok {
		return v
	}
	return real(CIScaled(k, complex(x, 0)))
}

// LogI returns ln|I_k(x)|, which is finite where I_k(x) itself is out of range.
//
// Special cases are:
//
//	LogI(0, 0) = 0, and LogI(k, 0) = -Inf for k ≠ 0
//	LogI(k, ±Inf) = +Inf
//	LogI(k, NaN) = NaN
func LogI(k int, x float64) float64 {
	x = math.Abs(x)
	switch {
	case !scalar.Finite(x):
		return x
	case k == 0 && x < 1:
		return math.Log1p(i0MinusOne(x))
	}
	return besseli.Scaled(order(k), dd.Cmplx(complex(x, 0))).LogAbs(dd.Float(x))
}

// i0MinusOne returns I_0(x) − 1 for x < 1, from the power series.
func i0MinusOne(x float64) float64 {
	sum := 0.0
	for s := 10.0; s > 0; s-- {
		sum = (1 + sum) * (x / (2 * s)) * (x / (2 * s))
	}
	return sum
}

// IScaledSeq sets dst[k] to IScaled(k, x) for every index k of dst.
func IScaledSeq(dst []float64, x float64) { scaledSeq(dst, complex(x, 0)) }

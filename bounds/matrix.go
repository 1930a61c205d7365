package bounds

import (
	"math"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/toeplitz"
)

// Matrix is a real or a complex tridiagonal Toeplitz matrix.
type Matrix interface {
	toeplitz.Tridiag | toeplitz.CTridiag
}

// tridiag is a valid Matrix, transposed if need be so that |a| ≥ |c|.
type tridiag struct {
	n          int
	a, b, c, z dd.Complex
	logA, logC logarithm // of the magnitudes
	transposed bool
}

// maxEntry keeps sums of a few entries in range.
const maxEntry = 1e306

// evaluate returns formula(a), or NaN if a or the other arguments are invalid.
func evaluate[M Matrix](a M, valid func(n int) bool, formula func(t tridiag) float64) float64 {
	c, isComplex := any(a).(toeplitz.CTridiag)
	if !isComplex {
		r := any(a).(toeplitz.Tridiag)
		c = toeplitz.CTridiag{N: r.N, Sub: complex(r.Sub, 0), Diag: complex(r.Diag, 0), Super: complex(r.Super, 0)}
	}
	switch size := max(scalar.MaxPart(c.Sub), scalar.MaxPart(c.Diag), scalar.MaxPart(c.Super)); {
	case c.N < 1 || !scalar.Finite(size) || !valid(c.N):
		return math.NaN()
	case size > maxEntry:
		return math.Inf(1)
	}
	return formula(newTridiag(c.N, dd.Cmplx(c.Sub), dd.Cmplx(c.Diag), dd.Cmplx(c.Super)))
}

func anyOrder(int) bool { return true }

func newTridiag(n int, a, b, c dd.Complex) tridiag {
	t := tridiag{n: n, a: a, b: b, c: c, z: a, logA: logOf(a), logC: logOf(c)}
	if t.logA.less(t.logC) {
		t.a, t.c, t.logA, t.logC, t.transposed = c, a, t.logC, t.logA, true
	}
	if a != c {
		t.z = dd.SqrtProd(a, c)
	}
	return t
}

// absolute returns tridiag(|a|, Re b, |c|), whose exponential dominates t's entry by entry.
func (t tridiag) absolute() tridiag {
	t.a, t.b, t.c, t.z = dd.Complex{Re: t.a.Abs()}, dd.Complex{Re: t.b.Re}, dd.Complex{Re: t.c.Abs()}, dd.Complex{Re: t.z.Abs()}
	return t
}

// order returns n + offset, which need not fit in an int.
func (t tridiag) order(offset float64) dd.Real { return dd.Uint(uint64(t.n)).Add(dd.Float(offset)) }

// monomial returns |z|^k·ρ^δ, as |a|^((k+δ)/2)·|c|^((k−δ)/2), which has the right limits.
func (t tridiag) monomial(k, delta dd.Real) logarithm {
	if t.logA == t.logC {
		return t.logA.pow(k)
	}
	return t.logA.pow(k.Add(delta).Scale(0.5)).times(t.logC.pow(k.Sub(delta).Scale(0.5)))
}

// bessel returns ρ^δ·|I_k(2z)|·exp(−2|Re z|) for |δ| ≤ k.
func (t tridiag) bessel(k uint64, delta dd.Real) logarithm {
	// I_k(2z)/z^k is 1/k! to rounding for any z this small.
	z := t.z
	if scalar.MaxPart(z.Round()) < 0x1p-100 {
		z = dd.Cmplx(0x1p-100)
	}
	v := besseli.Scaled(k, z.Ldexp(1))
	reduced := logOf(dd.Cmplx(v.Mant)).times(logarithm(v.Log)).times(logOf(z).pow(dd.Uint(k).Neg()))
	return reduced.times(t.monomial(dd.Uint(k), delta))
}

// growth returns exp(Re b + 2|Re z|), which turns bessel into a coefficient. It is
// apart so that the two large terms cancel first.
func (t tridiag) growth() logarithm { return logarithm(t.b.Re.Add(t.z.Re.Abs().Scale(2))) }

// roundUp returns x with a margin for the rounding in its logarithm.
func (t tridiag) roundUp(x logarithm) float64 {
	margin := 1e-13
	if t.a != t.c {
		margin += 1e-30 * scalar.MaxPart(t.a.Round()) // z is not exact
	}
	if x == zero {
		return 0
	}
	v := x.times(exp(margin)).float()
	if v < 0x1p-1022 {
		v += math.SmallestNonzeroFloat64
	}
	return v
}

package bounds

import (
	"math"
	"sort"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// PsiError returns a bound on ‖exp(A) − F∘Ψ‖∞, the error of expm.Psi:
//
//	2·Δ·e^{Re b}·Σ_{k>n} |I_k(2z)|.
//
// It is typically twice the error.
func PsiError[M Matrix](a M) float64 { return BandedError(a, math.MaxInt) }

// BandedError returns a bound on ‖exp(A) − F^[d]∘Ψ^[d]‖∞, the error of
// expm.BandedPsi. For a symmetric matrix it is 2·e^{Re b}·Σ_{k>d} |I_k(2z)|. Otherwise
// order k has the weight ρ^k + ρ^(k−2) in place of 2, taking ρ ≥ 1, and 2Δ from k = n
// on. For d ≥ n−1 it is [PsiError].
func BandedError[M Matrix](a M, d int) float64 {
	return evaluate(a, func(int) bool { return d >= 0 }, func(t tridiag) float64 {
		if d >= t.n-1 {
			return t.roundUp(t.imagesFrom(1))
		}
		return t.roundUp(t.diagonalsPast(d).plus(t.imagesFrom(0)))
	})
}

// Bandwidth returns the least d < n for which [BandedError] is at most tol, or -1
// if there is none.
func Bandwidth[M Matrix](a M, tol float64) int {
	d := -1
	evaluate(a, anyOrder, func(t tridiag) float64 {
		if t.roundUp(t.imagesFrom(1)) <= tol {
			images := t.imagesFrom(0)
			d = sort.Search(t.n-1, func(d int) bool { return t.roundUp(t.diagonalsPast(d).plus(images)) <= tol })
		}
		return 0
	})
	return d
}

// diagonalsPast bounds the terms of the orders d+1 to n−1 in one row. Order k meets
// a row once from upstream, with at most g_k, and once from downstream, with at most
// |c/a|·g_k.
func (t tridiag) diagonalsPast(d int) logarithm {
	if t.logA == zero {
		return zero
	}
	sum := newOrders(t).sum(dd.Uint(uint64(d)+1), t.order(-1))
	return sum.times(one.plus(t.logC.over(t.logA)))
}

// imagesFrom bounds the terms of the orders from n+offset on in one row. Each meets
// it twice, scaled by at most Δ.
func (t tridiag) imagesFrom(offset float64) logarithm {
	if t.logC == zero {
		return zero
	}
	symmetric := newTridiag(t.n, t.z, t.b, t.z)
	sum := newOrders(symmetric).sum(t.order(offset), dd.Float(math.Inf(1)))
	return sum.times(number(2)).times(t.monomial(dd.Real{}, t.order(-1)))
}

// PsiErrorStrip returns the bound on ‖exp(A) − F∘Ψ‖∞ of Theorem 2.2, from a strip of
// half-width s > 0, times Δ as in Theorem 3.2:
//
//	4·Δ·exp(Re b + 2|z|·cosh s) / (e^{s(2n+2)} − 1) · Σ_{k=2..n+1} 2·cosh(ks).
//
// The paper takes s = ln((n+1)/|z|).
func PsiErrorStrip[M Matrix](a M, s float64) float64 {
	return evaluate(a, func(int) bool { return s > 0 && scalar.Finite(s) }, func(t tridiag) float64 {
		n := float64(t.n)
		sinh := math.Sinh(s / 2)
		rise := logOf(t.z).times(number(4)).times(number(sinh).pow(dd.Float(2))).float() * (1 + 1e-15)
		if t.logC == zero {
			rise = 0
		}
		series := 4 * (1 + math.Exp(-s*(n+3))) * (math.Expm1(-s*n) / math.Expm1(-s))
		fall := logarithm(t.order(1).Scale(-s)).over(number(-math.Expm1(-2 * s * (n + 1))))
		return t.roundUp(t.absolute().growth().times(exp(rise)).times(number(series)).times(fall).times(t.monomial(dd.Real{}, t.order(-1))))
	})
}

// TrapezoidError returns the bound 4π·m/(e^{s·nodes} − 1) of Theorem 2.1 on the error
// of the trapezoid rule over [0, 2π), for a periodic function that is analytic and at
// most m in magnitude in the strip |Im θ| < s. It needs m ≥ 0, s > 0 and nodes ≥ 1.
func TrapezoidError(m, s float64, nodes int) float64 {
	if !(m >= 0 && s > 0 && scalar.Finite(m) && scalar.Finite(s)) || nodes < 1 {
		return math.NaN()
	}
	exponent := dd.Uint(uint64(nodes)).Scale(-s)
	return tridiag{}.roundUp(number(4 * math.Pi).times(number(m)).times(logarithm(exponent)).over(number(-math.Expm1(exponent.Hi))))
}

package bounds

import "github.com/triexp/triexp/internal/lib/dd"

// PsiErrorEstimate returns the estimate of ‖exp(A) − F∘Ψ‖∞ in Corollary 2.3 and
// Theorem 3.2:
//
//	2·Δ·e^{Re b}·(|z|·e/(n+1))^(n+1).
//
// It is not a bound. It is asymptotic in n, and fails unless n is large beside |z|²:
// for tridiag(100, −200, 100) with n = 19 it gives 1.3e-64, and the error is 0.090.
// [PsiError] always holds.
func PsiErrorEstimate[M Matrix](a M) float64 {
	return evaluate(a, anyOrder, func(t tridiag) float64 { return t.corollary(t.order(-1)).float() })
}

// corollary returns the formula of Corollary 2.3 times ρ^δ.
func (t tridiag) corollary(delta dd.Real) logarithm {
	order := t.order(1)
	power := logarithm(dd.Float(1).Sub(order.Log())).pow(order)
	return t.monomial(order, delta).times(power).times(logarithm(t.b.Re)).times(number(2))
}

// BandedErrorEstimate returns the estimate of ‖exp(A) − F^[d]∘Ψ^[d]‖∞ in section 4.2:
//
//	PsiErrorEstimate(a) + 4·Δ·exp(Re b + 3|z|)·|z|^(d+1)/(d+1)!.
//
// It is not a bound: it rests on [PsiErrorEstimate], and fails where that does if d is
// large enough to make the second term small. Elsewhere it can be far too large: for
// tridiag(μ, −2μ, μ) with μ = 10⁴ it reaches 1e-16 near d = 36000, where 1175 is
// enough. [BandedError] always holds.
func BandedErrorEstimate[M Matrix](a M, d int) float64 {
	return evaluate(a, func(int) bool { return d >= 0 }, func(t tridiag) float64 {
		order := dd.Uint(uint64(d) + 1)
		growth := logarithm(t.b.Re.Add(t.z.Abs().Scale(3)))
		band := t.monomial(order, t.order(-1)).over(factorial(order)).times(growth).times(number(4))
		return band.plus(t.corollary(t.order(-1))).float()
	})
}

package bounds

import (
	"math"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
)

// An entry is a position in a tridiag, after any transposition.
type entry struct {
	tridiag
	i, j     int
	distance uint64  // |i − j|
	delta    dd.Real // i − j
}

func atEntry[M Matrix](a M, i, j int, bound func(e entry) logarithm) float64 {
	inside := func(n int) bool { return min(i, j) >= 0 && max(i, j) < n }
	return evaluate(a, inside, func(t tridiag) float64 {
		if t.transposed {
			i, j = j, i
		}
		delta := dd.Uint(uint64(i)).Sub(dd.Uint(uint64(j)))
		return t.roundUp(bound(entry{t, i, j, uint64(max(i-j, j-i)), delta}))
	})
}

// sum returns i + j for indices counted from 1.
func (e entry) sum() uint64 { return uint64(e.i) + uint64(e.j) + 2 }

// Entry returns a bound on |exp(A)_ij| that is at least as sharp as every other
// entry bound of this package. It is the least of three:
//
//   - the paths from j to i that avoid the nearer end, which is all but exact when
//     A is real, a and c are not negative and the other end is out of reach;
//   - Cauchy's estimate, which sees the cancellation in waves;
//   - the sum over the eigenvectors, for a kernel as wide as the matrix.
func Entry[M Matrix](a M, i, j int) float64 {
	return atEntry(a, i, j, func(e entry) logarithm { return e.byPaths().min(e.byCircle()).min(e.byModes()) })
}

func (e entry) byPaths() logarithm {
	t := e.absolute()
	all := t.bessel(e.distance, e.delta)
	if all == zero {
		return zero
	}
	nearer := min(e.sum(), uint64(e.n-1-e.i)+uint64(e.n-1-e.j)+2)
	const rounding = 1e-14 // of the ratio
	surviving := rounding - math.Expm1(t.bessel(nearer, e.delta).over(all).Hi)
	return t.growth().times(all).times(number(min(surviving, 1)))
}

// byCircle bounds the 2-norm of the similar matrix diag(r^i)·exp(A)·diag(r^−i) by
// its numerical range, for the r that is best for this diagonal.
func (e entry) byCircle() logarithm {
	a, c := e.a, e.c
	if e.i < e.j {
		a, c = c, a
	}
	if a.Round() == 0 {
		return infinity
	}
	r := saddleRadius(a, c, max(float64(e.distance), 1e-3))
	return logarithm(e.b.Re.Add(peakOnCircle(a, c, r))).over(number(r).pow(dd.Uint(e.distance)))
}

// saddleRadius returns a radius that is in range, and best for order k if that is.
func saddleRadius(a, c dd.Complex, k float64) float64 {
	return min(max(besseli.SaddleRadius(a.Round(), c.Round(), k), 1e-306), 1e306)
}

// peakOnCircle returns the largest Re(a·w + c/w) on |w| = r.
func peakOnCircle(a, c dd.Complex, r float64) dd.Real {
	return a.Scale(dd.Float(r)).Add(c.Conj().Div(dd.Cmplx(complex(r, 0)))).Abs()
}

// byModes bounds (2/N)·ρ^(i−j)·Σ_m e^{λ_m}·sin(mθ_i)·sin(mθ_j) by |sin mθ| ≤ m·sin θ.
func (e entry) byModes() logarithm {
	if e.logC == zero {
		return infinity
	}
	const terms = 16
	sine := func(k dd.Real) float64 { return imag(dd.CisPi(k.Div(e.order(1)))) }
	decay := func(m int) float64 { // Re λ_m less the top of the band
		s := sine(dd.Float(float64(m) / 2))
		return -4 * math.Abs(e.z.Re.Hi) * s * s * (1 - 1e-14)
	}
	sum := zero
	for m := 1; m <= min(e.n, terms); m++ {
		sum = sum.plus(exp(decay(m)).times(number(float64(m * m))))
	}
	if e.n > terms {
		sum = sum.plus(exp(decay(terms + 1)).times(number(math.Pow(float64(e.n), 3))))
	}
	sum = sum.times(number(2 / e.order(1).Hi * sine(dd.Uint(uint64(e.i)+1)) * sine(dd.Uint(uint64(e.j)+1))))
	return e.growth().times(sum.min(exp(decay(1)))).times(e.monomial(dd.Real{}, e.delta))
}

// EntryBessel returns the bound on |exp(A)_ij| of Theorem 4.1, extended by the
// similarity of Theorem 3.1. With i and j counted from 1, it is
//
//	ρ^(i−j)·e^{Re b}·(2·(|z|·e/(n+1))^(n+1) + I_|i−j|(2|z|) + I_{i+j}(2|z|)).
//
// The paper proves it with Corollary 2.3, but it holds for every n: the middle term
// alone is a bound.
func EntryBessel[M Matrix](a M, i, j int) float64 {
	return atEntry(a, i, j, func(e entry) logarithm {
		t := e.absolute()
		return t.growth().times(t.bessel(e.distance, e.delta).plus(t.bessel(e.sum(), e.delta))).plus(e.corollary(e.delta))
	})
}

// EntryFactorial returns the bound on |exp(A)_ij| of Theorem 4.4, which is
// [EntryBessel] with each I_k(2|z|) replaced by the larger e^{2|z|}·|z|^k/k!.
func EntryFactorial[M Matrix](a M, i, j int) float64 {
	return atEntry(a, i, j, func(e entry) logarithm {
		term := func(k uint64) logarithm { return e.monomial(dd.Uint(k), e.delta).over(factorial(dd.Uint(k))) }
		// The margin keeps rounding from putting it below EntryBessel when z is tiny.
		return e.absolute().growth().times(term(e.distance).plus(term(e.sum()))).times(exp(1e-14)).plus(e.corollary(e.delta))
	})
}

// Iserles returns Iserles' bound on |exp(A)_ij| for any tridiagonal matrix:
// e^m·I_|i−j|(2m), where m = max(|a|, |b|, |c|).
func Iserles[M Matrix](a M, i, j int) float64 {
	return atEntry(a, i, j, func(e entry) logarithm {
		m := dd.Complex{Re: e.a.Abs()}
		if e.logA.less(logOf(e.b)) {
			m.Re = e.b.Abs()
		}
		t := newTridiag(e.n, m, m, m)
		return t.growth().times(t.bessel(e.distance, e.delta))
	})
}

// BenziSimoncini returns Benzi and Simoncini's bound on |exp(−τM)_ij| for a Hermitian
// M with eigenvalues in [0, 4·rho] and halfBand diagonals on each side of the main
// one. With x = rho·tau and ξ = ⌈|i−j|/halfBand⌉, it is
//
//	10·exp(−ξ²/(5x))          if x ≥ 1 and √(4x) ≤ ξ ≤ 2x,
//	10·(e^{−x}/x)·(e·x/ξ)^ξ   if ξ ≥ 2x and i ≠ j.
//
// Nearer the diagonal neither applies, and it returns +Inf and false. For invalid
// input it returns NaN and false.
func BenziSimoncini(rho, tau float64, halfBand, i, j int) (bound float64, applies bool) {
	if !(rho >= 0 && tau >= 0) || math.IsInf(rho, 1) || math.IsInf(tau, 1) || halfBand < 1 || min(i, j) < 0 {
		return math.NaN(), false
	}
	x := rho * tau
	xi := float64((max(i-j, j-i)-1)/halfBand + 1)
	switch {
	case i == j:
	case x >= 1 && math.Sqrt(4*x) <= xi && xi <= 2*x:
		return tridiag{}.roundUp(number(10).times(exp(-xi * xi / (5 * x)))), true
	case xi >= 2*x:
		powers := number(rho).times(number(tau)).pow(dd.Float(xi - 1)).over(number(xi).pow(dd.Float(xi)))
		return tridiag{}.roundUp(number(10).times(exp(xi - x)).times(powers)), true
	}
	return math.Inf(1), false
}

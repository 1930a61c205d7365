package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Phi returns φ_k(A) = Σ A^j/(j+k)!, for 0 ≤ k ≤ MaxPhi.
func Phi[T scalar.Number](k int, s Spec) *Matrix[T] {
	if k > 0 && ParseTol(s.Tol).IsEntrywise() {
		s.Tol = 0 // its table is right only in norm
	}
	return phi[T](k, newProblem(s))
}

func phi[T scalar.Number](k int, p problem) *Matrix[T] {
	if k == 0 {
		return exponential[T](p)
	}
	p = p.withoutNeighbours()
	// Between plain walls the eigenvalues have a closed form, and its 32 digits serve up to 10¹⁸.
	needsDigits := p.low == line.Partial || p.logSize() > 18*math.Ln10 && p.n <= maxAllEntries
	if needsDigits && isDiffusion[T](p) && !p.isPeriodic() && p.logSize() < mostLogSize {
		if walled := p.withPartialWalls(); walled.withCorners().IsLongTime() {
			return longPhi[T](k, walled)
		}
	}
	if p.low == line.Partial {
		return cornerPhi[T](k, p)
	}
	var f form[T]
	if p.isPeriodic() || p.a.Abs() == p.c.Abs() {
		f = normalPhi[T](k, p)
	} else {
		f = driftingPhi[T](k, p)
	}
	f.resolvents = phiResolvents[T](k, p)
	f.slack = polynomialSlack + float64(k)*p.logSize() // φ_k(λ) is about e^λ/λ^k
	return newMatrix(p, f)
}

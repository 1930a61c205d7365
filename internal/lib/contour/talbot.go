package contour

import (
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/resolvent"
)

// Resolvents returns φ_k(A) = ∮ e^λ·λ^−k·(λ − A)⁻¹ dλ/2πi by the trapezoid rule on Talbot's contour, for a matrix
// without drift or growth, between walls or on a ring.
func (p Matrix) Resolvents(k int, isRing bool) (terms []line.Resolvent) {
	z := p.Sub
	n := float64(p.N)
	centre := p.newCentre(z)
	for _, pole := range resolvent.ForPhi.Nodes() { // and their conjugates
		lambda := pole.Z
		at, speed := centre.byRise(lambda - complex(centre.lambda.Hi, 0))
		term := line.Resolvent{Weight: pole.Weight / speed, Decay: at.w}
		for range k {
			term.Weight /= lambda
		}
		if isRing {
			half := complex(n/2, 0) * at.w
			turns := 1 / (1 - cmplx.Exp(-2*half))
			if real(half) < 1 {
				turns = cmplx.Exp(half) / (2 * cmplx.Sinh(half))
			}
			term.Walls[0][1], term.Walls[1][0] = turns/(1+at.u), turns/(1+at.u)
		} else {
			low := at.reflection(0)
			high := at.reflection(1)
			rest := at.roundTrip()
			across := low * high * at.powerOfW((n-1)/2) / rest
			term.Walls = [2][2]complex128{{low / rest, across}, {across, high / rest}}
		}
		terms = append(terms, term)
	}
	return terms
}

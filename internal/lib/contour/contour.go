// Package contour finds functions of A = tridiag(a, b, c), with a ≥ c ≥ 0 and its own two corners, from Cauchy's
// integral of the resolvent.
//
// # The resolvent
//
// Put λ = b + a·s + c/s. Then s^j solves the inner equations, and so does (q/s)^j, with q = c/a. A wall whose
// corner entry is b + r·a turns one into the other with the reflection coefficient B = (r·s − q)/(s·(s − r)). With W = q/s²,
// summing the reflections gives
//
//	f(A)_ij = ∮ f(λ)·s^−d·(1 + B₁·W^low)·(1 + B₂·W^high)/(1 − X) ds/(2πi·s),   X = B₁·B₂·W^(n−1),
//
// for an entry d below the diagonal, at the distances low and high from the walls. The
// eigenvalues are the roots of 1 − X. They lie on the circle |s| = √q, but for up to two
// modes that are bound to a wall, near its pole s = r.
//
// # Why it is stable
//
// A sum over eigenvectors would cancel by a factor q^(−n/2), and fail where two of them merge. An integral needs no
// mode to be distinct, and its path can be moved until no term is much larger than the result (Trefethen and Weideman,
// 2014). Everything is written in w = ln(a·s/S) about a centre S > 0, which is exactly the nearest
// pole if there is one. At a long time that keeps the digits that s itself would lose.
//
// # The paths
//
//	Case                                             Path                                  File
//	one entry, before the walls feel each other      steepest descent, for each term       entries.go
//	once the data has crossed the line               one parabola round the spectrum       parabola.go
//	the same without drift                           the residues: a few waves             modes.go
//	φ_k without drift                                Talbot's contour                      talbot.go
//	φ_k after a long time                            the same, with Cramer's rule          longtime.go
//
// centre.go evaluates the integrand, and top.go finds the largest eigenvalue.
package contour

import "github.com/triexp/triexp/internal/lib/dd"

// A Matrix is tridiag(Sub, Diag, Super) with Sub ≥ Super ≥ 0, and what is added to its first and last diagonal entries.
type Matrix struct {
	N                int
	Sub, Diag, Super dd.Real
	Corner           [2]dd.Real
	// Z is √(Sub·Super), and LogSize at least ln(1 + ‖A‖).
	Z       dd.Real
	LogSize float64
}

const (
	// negligible is −ln of the share of a sum that may be left out. It is well past rounding, because the sum can be
	// far smaller than its largest term.
	negligible = 46
	maxPhi     = 4
)

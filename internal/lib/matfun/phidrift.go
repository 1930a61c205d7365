package matfun

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// driftingPhi is for |a| > |c| between absorbing walls, where the eigenvectors
// are ill-conditioned. The first column determines the whole matrix, because its
// entry i is G_i − q·G_{i+2} for the kernel G. It is computed under a tilt where
// the intermediate results are no larger than the final one.
func driftingPhi[T scalar.Number](k int, p problem) form[T] {
	last := p.n - 1
	f := newTilt(p, p.doublingTilt(), last)
	column := doubledColumn[T]
	growth := f.tilted.numericalAbscissa()
	solving := p.solvingTilt(k)
	// When exp(sA) swells as it turns, its integral cancels and doubling loses digits.
	// Mostly A is then far from singular, and solving with it loses none.
	switch {
	case float64(last)*math.Log(solving/f.r.Hi) > 3:
		f = newTilt(p, solving, last)
		column = solvedColumn[T]
	case growth > 1 && f.tilted.distanceFromSingular() > 4*growth:
		column = solvedColumn[T]
	case f.tilted.phiReach() >= float64(p.n) && math.Pow(cmplx.Abs(f.tilted.ratio().Round()), float64(last)) > 1e-2:
		return normalPhi[T](k, p) // under the tilt the eigenvectors are nearly orthogonal
	}
	length := min(float64(p.n), f.tilted.phiReach()+2)
	if math.IsNaN(length) { // the tilt took c out of range
		return sized[T](size{stored: math.Inf(1)})
	}
	bound := dd.Float(max(1, min(f.tilted.numericalAbscissa(), exponential[T](f.tilted).bound.Hi)))
	result := sized[T](size{bound: bound.Add(f.logScale()), stored: transformStorage * length, reach: length})
	result.build = func() (line.Kernel[T], dd.Real) {
		short := f.tilted
		size := int(length)
		short.n = size
		short.tol = Tolerance{}
		short.transposed = false
		orders, scale := column(k, short)
		q := scalar.From[T](f.tilted.ratio().Round())
		for i := size - 3; i >= 0; i-- {
			orders[i] += q * orders[i+2]
		}
		return mirroredKernel(p, f, 0, -size, orders), scale.Add(f.logScale())
	}
	return result
}

// numericalAbscissa returns the rate at which ‖exp(sA)‖₂ can grow.
func (p problem) numericalAbscissa() float64 {
	half := dd.Complex{Re: p.a.Scale(dd.Float(0.5)).Add(p.c.Conj().Scale(dd.Float(0.5))).Abs()}
	p.a, p.c = half, half
	return newSpectrum(p).abscissa().Hi
}

// doublingTilt returns the largest r ≤ 1 under whose tilt exp(sA) does not grow, or
// the saddle point's if even that grows.
func (p problem) doublingTilt() float64 {
	grows := func(r float64) bool { return p.tilted(r).numericalAbscissa() > 1 }
	lo := p.saddleTilt(p.n - 1)
	hi := 1.0
	if !grows(hi) {
		return hi
	}
	for range 64 {
		if middle := math.Sqrt(lo) * math.Sqrt(hi); grows(middle) {
			hi = middle
		} else {
			lo = middle
		}
	}
	return lo
}

// solvingTilt returns the largest r ≤ 1 under whose tilt the columns of both A⁻¹
// and A^−k·exp(A) are of size 1/|b|. The former grow like w^−i, for the larger root w.
func (p problem) solvingTilt(k int) float64 {
	_, larger := p.roots()
	growth := exponential[complex128](p).bound.Hi - float64(k-1)*math.Log1p(scalar.MaxPart(p.b.Round()))
	return min(1, larger, math.Exp(-growth/float64(p.n-1)))
}

// roots returns the magnitudes of the roots of a·w² + b·w + c.
func (p problem) roots() (smaller, larger float64) {
	half := p.b.Round() / p.a.Round() / 2
	q := p.ratio().Round()
	larger = 2 * cmplx.Abs(half)
	if larger < 1e100 {
		root := cmplx.Sqrt(half*half - q)
		larger = max(cmplx.Abs(half+root), cmplx.Abs(half-root))
	}
	return cmplx.Abs(q) / larger, larger
}

// distanceFromSingular returns a lower bound on |b + a·w + c/w| inside the curve
// |w| = 1, which is not positive if that encloses zero.
func (p problem) distanceFromSingular() float64 {
	smaller, larger := p.roots()
	return cmplx.Abs(p.a.Round()) * (larger - 1) * max(0, 1-smaller)
}

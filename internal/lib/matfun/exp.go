package matfun

import (
	"math"
	"sync"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Exp returns the exponential of the matrix.
func Exp[T scalar.Number](s Spec) *Matrix[T] { return exponential[T](newProblem(s)) }

func exponential[T scalar.Number](p problem) *Matrix[T] {
	p = p.withoutNeighbours()
	if p.low == line.Partial {
		return cornerExponential[T](p)
	}
	var f form[T]
	wide := p.hasWideKernel()
	switch {
	case wide:
		f = spectralForm[T](p, newSpectrum(p), exponentialOf)
	case p.isPeriodic():
		f = ringForm[T](p)
	default:
		f = imageForm[T](p)
	}
	if isDiffusion[T](p) && !math.IsInf(f.bound.Hi, 0) {
		f.conserves = p.low != line.Absorbing && p.high != line.Absorbing && p.b.Add(p.a.Add(p.c)) == dd.Complex{}
		if f.conserves && f.diffusion != nil && !p.tol.IsEntrywise() {
			// Aliasing is not symmetric about a wall, so any that is allowed leaks there.
			exact := p
			exact.tol = Tolerance{}
			f.diffusion = newDiffusion(exact)
		}
		if f.smooth == nil {
			f.smooth = p.smoothness()
		}
		if wide || !p.tol.IsEntrywise() { // the modes of a narrower kernel cancel in its tails
			f.modes = fewModes(p, f.bound, wide)
		}
		if f.modes != nil && wide {
			f.route, f.stored = byModes, 0
		}
	}
	f.exact = sync.OnceValue(func() source[T] { return exactSource[T](p, wide) })
	return newMatrix(p, f)
}

// exactSource returns the entries of an exponential, each with its own exponent. They are
// e^b·ρ^(i−j) times those of exp tridiag(z, 0, z). All cancellation is in that symmetric
// factor, so it decides where to cut a sum, and between images and modes.
func exactSource[T scalar.Number](p problem, wide bool) source[T] {
	switch {
	case p.a == dd.Complex{}:
		return diagonal[T](extendedOf[T](exponentialOf(p.b), dd.Real{}))
	case p.isPeriodic() && p.hasRates() && !wide && p.a.Re.Hi < 1<<60:
		return newRingSum[T](p)
	case !p.isPeriodic() && !wide:
		z := p.z().Round()
		return imageSum[T]{newCoefficients[T](p), min(besseli.NewEnvelope(z, z).Upper(tableDepth), 1<<62)}
	}
	p.tol = Tolerance{}
	if p.isPeriodic() || p.a == p.c {
		return exponential[T](p).normwiseSource()
	}
	series := besseli.NewSeries(p.a, p.c)
	logRho, rhoTurns := series.LogRho, series.RhoTurns
	if p.transposed {
		logRho = logRho.Neg()
		rhoTurns = rhoTurns.Neg()
		p.transposed = false
	}
	power := func(d dd.Real) extended.Number[complex128] {
		return extendedOf[complex128](besseli.Value{Mant: dd.CisPi(rhoTurns.Mul(d))}, logRho.Mul(d))
	}
	p.a, p.c = series.Z, series.Z
	if isDiffusion[T](p) {
		return similar[T, float64]{exponential[float64](p).normwiseSource(), power, p.n}
	}
	return similar[T, complex128]{exponential[complex128](p).normwiseSource(), power, p.n} // z is imaginary if ac < 0
}

// cornerExponential returns the exponential between Partial walls. Its product is a convolution
// until the data has had time to cross the line, and of low rank from then on.
func cornerExponential[T scalar.Number](p problem) *Matrix[T] {
	if p.a.Re.Hi == 0 { // by underflow, and the corners with it
		p.low, p.high = line.Absorbing, line.Absorbing
		return exponential[T](p)
	}
	original := p
	if p.a.Re.Hi > 0x1p1000 { // long settled: a shorter time differs by a factor
		p = p.multiple(0x1p-24)
		if top, _, _ := p.settles(); math.Abs(top.Hi) > 1e-200 {
			p.b.Re = p.b.Re.Add(dd.Float(min(max(top.Hi*(0x1p24-1), -1.7e308), 1.7e308)))
		}
	}
	exact := sync.OnceValue(func() source[T] { return newContourSum[T](0, p) })
	if p.tol.mode == loose {
		p.tol = ParseTol(max(1e-16, p.tol.value/1e4)) // the norm can be that much less than the kernel
	}
	top := p.withCorners().Top()
	tilted, f, ok := lowRankForm[T](p, top)
	if !ok {
		tilted, f = reflectedForm[T](p, top)
	}
	f.exact = exact
	f.slack = polynomialSlack + f.slack
	if f.route == byNone && p.n <= maxAllEntries {
		f.route = byEntries
	}
	m := newMatrix(p, f)
	m.walls = sync.OnceValue(func() line.Walls[T] {
		a := tilted.a.Re
		q := tilted.ratio()
		return line.Walls[T]{
			Low: line.Partial, High: line.Partial, Reversed: p.transposed, Drift: line.NewPowers[T](q, int(min(2*f.reach+100, float64(p.n)))),
			Corners: line.NewCorners([2]dd.Real{tilted.corner[0].Div(a), tilted.corner[1].Div(a)}, q.Re),
		}
	})
	m.transpose = sync.OnceValue(func() *Matrix[T] { return cornerExponential[T](original.transpose()) })
	return m
}

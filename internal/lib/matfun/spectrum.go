package matfun

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/fft"
	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A spectrum gives the eigenvalues λ(θ) = b + a·e^{−iθ} + c·e^{iθ} of a problem.
// Between walls they are those of the symmetric matrix with a = c = z that is
// similar to it, and θ = π(m + shift)/length for 0 ≤ m < n. On a ring
// θ = 2πm/n.
type spectrum struct {
	problem
	b, sum, difference dd.Complex // b, a + c and a − c, in units of spectrumUnit
	logRho, rhoTurns   dd.Real    // the similarity is diag(ρ^i)
	shift              float64
}

// spectrumUnit keeps sums of the largest entries in range.
const spectrumUnit = 16

func newSpectrum(p problem) spectrum {
	unit := dd.Float(1.0 / spectrumUnit)
	a, c := p.a.Scale(unit), p.c.Scale(unit)
	s := spectrum{problem: p, b: p.b.Scale(unit)}
	if !p.isPeriodic() {
		s.shift = float64(p.low.Gap()+p.high.Gap())/2 - 1
		if a != c {
			series := besseli.NewSeries(a, c)
			a, c, s.logRho, s.rhoTurns = series.Z, series.Z, series.LogRho, series.RhoTurns
		}
	}
	s.sum = a.Add(c)
	s.difference = a.Sub(c)
	return s
}

// cycles returns θ·length/π for mode m. On a ring m may be negative.
func (s spectrum) cycles(m int) dd.Real {
	if s.isPeriodic() {
		return dd.Float(2 * float64(m))
	}
	return dd.Uint(uint64(m)).Add(dd.Float(s.shift))
}

// eigenvalue returns λ for mode m. It measures θ from the nearer of 0 and π, as
// b ± (a+c)·(1 − 2sin²(θ/2)), because b + 2z·cos θ would cancel.
func (s spectrum) eigenvalue(m int) dd.Complex {
	cycles := s.cycles(m)
	length := s.length()
	sum := s.sum
	difference := s.difference
	if cycles.Hi < 0 {
		cycles, difference = cycles.Neg(), difference.Neg()
	}
	lambda := s.b
	sine := dd.Float(1)
	if rest := length.Sub(cycles); rest != cycles {
		if rest.Hi < cycles.Hi {
			cycles, sum = rest, sum.Neg()
		}
		half := dd.FullCisPi(cycles.Div(length).Scale(0.5))
		lambda = s.b.Add(sum).Sub(sum.Scale(half.Im.Mul(half.Im).Scale(2)))
		sine = half.Im.Mul(half.Re).Scale(2)
	}
	return lambda.Add(difference.Mul(dd.Complex{Im: sine.Neg()})).Scale(dd.Float(spectrumUnit))
}

// abscissa returns the largest real part of an eigenvalue.
func (s spectrum) abscissa() dd.Real {
	candidates := []int{0, s.n - 1}
	if s.isPeriodic() {
		// Re λ peaks at θ = arg(a + c̄).
		angle := cmplx.Phase(complex(s.sum.Re.Hi, s.difference.Im.Hi))
		m := int(math.Floor(angle / (2 * math.Pi) * float64(s.n)))
		candidates = []int{max(m, -s.n/2), min(m+1, s.n/2)}
	}
	first, second := s.eigenvalue(candidates[0]).Re, s.eigenvalue(candidates[1]).Re
	if first.Hi > second.Hi || first.Hi == second.Hi && first.Lo > second.Lo {
		return first
	}
	return second
}

// logCorner returns ln|ρ|^(n−1), by which the similarity scales the corner entry.
func (s spectrum) logCorner() dd.Real { return s.logRho.Mul(dd.Uint(uint64(s.n - 1))) }

// A function maps an eigenvalue to its value.
type function func(lambda dd.Complex) besseli.Value

func exponentialOf(lambda dd.Complex) besseli.Value {
	return besseli.Value{Mant: dd.Cis(lambda.Im), Log: lambda.Re}
}

// transform returns the wrapped kernel of f(A) for the orders 0, 1, …, before the
// similarity and divided by e^scale, by an inverse FFT of f(λ).
func (s spectrum) transform(f function) (wrapped []complex128, scale dd.Real) {
	values := make([]besseli.Value, s.n)
	first := 0
	period := s.n
	if s.isPeriodic() {
		first = -s.n / 2
	} else {
		period = int(2 * s.length().Hi)
	}
	scale = dd.Float(math.Inf(-1))
	for i := range values {
		values[i] = f(s.eigenvalue(first + i))
		if values[i].Log.Sub(scale).Hi > 0 {
			scale = values[i].Log
		}
	}
	// Unlike walls make the kernel change sign each period, so that takes two.
	copies := 1
	if s.low != s.high {
		copies = 2
	}
	size := copies * period
	wrapped = make([]complex128, size)
	if math.IsInf(scale.Hi, -1) {
		return wrapped, dd.Real{}
	}
	for i, v := range values {
		value := v.Times(scale.Neg()) * complex(float64(copies), 0)
		index := int((float64(first+i) + s.shift) * float64(copies))
		wrapped[(size+index)%size] = value
		if !s.isPeriodic() {
			wrapped[(size-index)%size] = value
		}
	}
	plan := fault.Must(fft.NewPlan(size)) // form.stored is checked first
	return plan.Inverse(wrapped, wrapped), scale
}

// transformStorage is about how many coefficients transform needs for each mode.
const transformStorage = 8

// spectralForm is f(A) from the eigenvalues. Its bound is that of the exponential.
func spectralForm[T scalar.Number](p problem, s spectrum, f function) form[T] {
	n := float64(p.n)
	result := sized[T](size{bound: s.abscissa().Add(s.logCorner()), slack: polynomialSlack, stored: transformStorage * n, reach: n})
	result.build = func() (line.Kernel[T], dd.Real) {
		wrapped, scale := s.transform(f)
		if p.isPeriodic() {
			return kernel(p, -(p.n / 2), centred[T](wrapped, -(p.n/2), p.n)), scale
		}
		orders := make([]T, int(p.length().Hi)+1)
		for k := range orders {
			orders[k] = scalar.From[T](wrapped[k] * dd.CisPi(s.rhoTurns.Scale(float64(k))))
		}
		// Under the tilt r = 1/|ρ| only the phase of ρ is left.
		phase := dd.FullCisPi(s.rhoTurns)
		symmetric := tilt{problem{a: phase, c: phase.Conj()}, s.logRho.Neg().FullExp(), p.n - 1}
		return mirroredKernel(p, symmetric, 0, -p.n, orders), scale.Add(s.logCorner())
	}
	return result
}

// centred returns count elements of a periodic sequence, from index first ≤ 0 on.
func centred[T scalar.Number](ring []complex128, first, count int) []T {
	part := make([]T, count)
	for i := range part {
		part[i] = scalar.From[T](ring[(len(ring)+first+i)%len(ring)])
	}
	return part
}

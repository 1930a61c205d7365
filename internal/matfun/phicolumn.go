package matfun

import (
	"math"
	"math/cmplx"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/axis"
	"github.com/triexp/triexp/internal/dd"
	"github.com/triexp/triexp/internal/scalar"
)

// driftingPhi is for |a| > |c| between absorbing walls, where the eigenvectors
// are ill-conditioned. The first column determines the whole matrix, because its
// entry i is G_i − q·G_{i+2} for the kernel G. It is computed in a frame where
// the intermediate results are no larger than the final one.
func driftingPhi[T scalar.Number](k int, p problem) form[T] {
	last := p.n - 1
	r, column := p.doublingTilt(), doubledColumn[T]
	// With a complex diagonal, exp(sA) can swell and turn so that its integral
	// cancels. Then A is far from singular, and solving with it loses nothing.
	if r < 1 {
		if solving := p.solvingTilt(); float64(last)*math.Log(solving/r) > 5 {
			r, column = solving, solvedColumn[T]
		}
	}
	f := newFrame(p, r, last)
	reach := f.tilted.phiReach()
	size := int(min(float64(p.n), reach+2, 1<<30))
	bound := dd.Float(max(1, min(f.tilted.numericalAbscissa(), exponential[T](f.tilted).bound.Hi)))
	return form[T]{
		bound: bound.Add(f.logScale()), stored: transformStorage * float64(size), reach: float64(size),
		build: func() (axis.Kernel[T], dd.Real) {
			short := f.tilted
			short.n, short.tol, short.transposed = size, 0, false
			orders, scale := column(k, short)
			q := scalar.From[T](f.tilted.ratio().Round())
			for i := size - 3; i >= 0; i-- {
				orders[i] += q * orders[i+2]
			}
			return mirroredKernel(p, f, 0, -size, orders), scale.Add(f.logScale())
		},
	}
}

// numericalAbscissa returns the rate at which ‖exp(sA)‖₂ can grow.
func (p problem) numericalAbscissa() float64 {
	half := dd.Complex{Re: p.a.Scale(dd.Float(0.5)).Add(p.c.Conj().Scale(dd.Float(0.5))).Abs()}
	p.a, p.c = half, half
	return newSpectrum(p).abscissa().Hi
}

// doublingTilt returns the largest r ≤ 1 in whose frame exp(sA) does not grow, or
// the saddle point's if even that grows.
func (p problem) doublingTilt() float64 {
	grows := func(r float64) bool { return p.tilted(r).numericalAbscissa() > 1 }
	lo, hi := p.saddleTilt(p.n-1), 1.0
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

// solvingTilt returns the largest r ≤ 1 in whose frame the columns of both A⁻¹
// and exp(A) are bounded. The former grow like w^−i, for the larger root w of
// a·w² + b·w + c.
func (p problem) solvingTilt() float64 {
	half := p.b.Round() / p.a.Round() / 2
	root := cmplx.Sqrt(half*half - p.ratio().Round())
	growth := exponential[complex128](p).bound.Hi
	return min(1, max(cmplx.Abs(half+root), cmplx.Abs(half-root)), math.Exp(-growth/float64(p.n-1)))
}

// solvedColumn returns the first column of φ_k(A), divided by e^scale, from
// φ_j(A) = A⁻¹·(φ_{j−1}(A) − I/(j−1)!).
func solvedColumn[T scalar.Number](k int, p problem) (column []T, scale dd.Real) {
	column = make([]T, p.n)
	if e := exponential[T](p); e.bound.Hi > Vanishes {
		column[0] = 1
		e.Apply(column, column, 1)
	}
	a, b, c := scalar.From[T](p.a.Round()), scalar.From[T](p.b.Round()), scalar.From[T](p.c.Round())
	pivots := make([]T, p.n)
	pivots[0] = b
	for i := 1; i < p.n; i++ {
		pivots[i] = b - a*(c/pivots[i-1])
	}
	for j := range k {
		column[0] = (column[0] - scalar.Real[T](inverseFactorial[j])) / b
		for i := 1; i < p.n; i++ {
			column[i] = (column[i] - a*column[i-1]) / pivots[i]
		}
		for i := p.n - 2; i >= 0; i-- {
			column[i] -= c / pivots[i] * column[i+1]
		}
	}
	return column, normalize([][]T{column}, 0)
}

// doubledColumn is like solvedColumn. It starts from the Taylor series for a
// tiny multiple of A, and doubles that by
//
//	φ_j(2A) = 2^−j·(exp(A)·φ_j(A) + Σ_{i=1..j} φ_i(A)/(j−i)!).
func doubledColumn[T scalar.Number](k int, p problem) (column []T, scale dd.Real) {
	halved := func(times int) problem {
		h := p
		h.a, h.b, h.c = p.a.Ldexp(-times), p.b.Ldexp(-times), p.c.Ldexp(-times)
		return h
	}
	halvings := int(p.logSize()/math.Ln2) + 1
	columns := make([][]T, k) // of φ_1 … φ_k
	for j := range columns {
		columns[j] = taylorColumn[T](j+1, halved(halvings))
	}
	product := make([]T, p.n)
	for ; halvings > 0; halvings-- {
		level := halved(halvings)
		level.n = int(min(float64(p.n), max(taylorTerms, halved(halvings-1).phiReach()+2)))
		e := exponential[T](level)
		if e.bound.Hi < Vanishes {
			e = Zero[T](level.n)
		}
		by := e.product()
		shift := max(by.factor.Exp, 0) // keeps a huge exp(A) out of the numbers
		for j := k - 1; j >= 0; j-- {
			out := columns[j][:level.n]
			by.plan.Apply(product[:level.n], out, by.factor.Shift(-shift), 1)
			for i := range j + 1 {
				weight := math.Ldexp(inverseFactorial[j-i], -shift)
				f64.AddScaled(scalar.Floats(product[:level.n]), weight, scalar.Floats(columns[i][:level.n]))
			}
			scalar.Scale(out, product[:level.n], scalar.One.Shift(-j-1))
		}
		scale = scale.Add(normalize(columns, shift))
	}
	return columns[k-1], scale.Add(normalize(columns[k-1:], 0))
}

// normalize scales the columns by a power of two to magnitudes near 1, and
// returns ln of 2^shift over that factor.
func normalize[T scalar.Number](columns [][]T, shift int) dd.Real {
	largest := 0.0
	for _, column := range columns {
		largest = max(largest, f64.MaxAbs(scalar.Floats(column)))
	}
	_, exp := math.Frexp(largest)
	for _, column := range columns {
		scalar.Scale(column, column, scalar.One.Shift(-exp))
	}
	return dd.Ln2.Scale(float64(exp + shift))
}

// taylorTerms is enough for ‖A‖ ≤ 1.
const taylorTerms = 20

// taylorColumn returns the first column of φ_k(A) for ‖A‖ ≤ 1, by Horner's rule.
func taylorColumn[T scalar.Number](k int, p problem) []T {
	a, b, c := scalar.From[T](p.a.Round()), scalar.From[T](p.b.Round()), scalar.From[T](p.c.Round())
	column := make([]T, p.n+1) // with the zero on the far wall
	for j := taylorTerms; j > 0; j-- {
		var before T
		for i, v := range column[:min(p.n, taylorTerms)] {
			column[i], before = (a*before+b*v+c*column[i+1])/scalar.Real[T](float64(j+k)), v
		}
		column[0] += scalar.Real[T](inverseFactorial[k])
	}
	return column[:p.n]
}

package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// solvedColumn returns the first column of φ_k(A), divided by e^scale, from
// φ_j(A) = A⁻¹·(φ_{j−1}(A) − I/(j−1)!).
func solvedColumn[T scalar.Number](k int, p problem) (column []T, scale dd.Real) {
	column = make([]T, p.n)
	column[0] = 1
	plan, factor, shift := exponentialStep[T](p)
	plan.Apply(column, column, factor, 1)
	a := scalar.From[T](p.a.Round())
	b := scalar.From[T](p.b.Round())
	c := scalar.From[T](p.c.Round())
	pivots := make([]T, p.n)
	pivots[0] = b
	for i := 1; i < p.n; i++ {
		pivots[i] = b - a*(c/pivots[i-1])
	}
	for j := range k {
		column[0] = (column[0] - scalar.Real[T](math.Ldexp(inverseFactorial[j], -shift))) / b
		for i := 1; i < p.n; i++ {
			column[i] = (column[i] - a*column[i-1]) / pivots[i]
		}
		for i := p.n - 2; i >= 0; i-- {
			column[i] -= c / pivots[i] * column[i+1]
		}
	}
	return column, normalize([][]T{column}, shift)
}

// exponentialStep returns the plan and the factor of exp(A)·2^−shift, where the shift
// keeps a huge exponential out of the numbers.
func exponentialStep[T scalar.Number](p problem) (plan *line.Plan[T], factor scalar.Factor, shift int) {
	e := exponential[T](p)
	if e.bound.Hi < Vanishes {
		e = Zero[T](p.n)
	}
	product := e.plan()
	shift = max(product.factor.Exp-500, 0)
	return product.plan, product.factor.Shift(-shift), shift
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
		part := halved(halvings)
		part.n = int(min(float64(p.n), max(taylorTerms, halved(halvings-1).phiReach()+2)))
		plan, factor, shift := exponentialStep[T](part)
		for j := k - 1; j >= 0; j-- {
			out := columns[j][:part.n]
			plan.Apply(product[:part.n], out, factor, 1)
			for i := range j + 1 {
				weight := math.Ldexp(inverseFactorial[j-i], -shift)
				bulk.AddScaled(scalar.Floats(product[:part.n]), weight, scalar.Floats(columns[i][:part.n]))
			}
			scalar.Scale(out, product[:part.n], scalar.One.Shift(-j-1))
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
		largest = max(largest, bulk.MaxAbs(scalar.Floats(column)))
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
	a := scalar.From[T](p.a.Round())
	b := scalar.From[T](p.b.Round())
	c := scalar.From[T](p.c.Round())
	column := make([]T, p.n+1) // with the zero on the far wall
	for j := taylorTerms; j > 0; j-- {
		var before T
		for i, v := range column[:min(p.n, taylorTerms)] {
			column[i] = (a*before + b*v + c*column[i+1]) / scalar.Real[T](float64(j+k))
			before = v
		}
		column[0] += scalar.Real[T](inverseFactorial[k])
	}
	return column[:p.n]
}

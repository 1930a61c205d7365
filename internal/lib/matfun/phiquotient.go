package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// φ_k(A) = A⁻¹·(φ_(k−1)(A) − I/(k−1)!). For a diffusion, A = a·tridiag(1, −2 − loss, 1), so off the diagonal
// the kernels of the two satisfy
//
//	K[j−1] − 2·K[j] + K[j+1] = loss·K[j] + previous[j]/a.
//
// From the tail inwards that adds only positive terms, and gives K from the Bessel functions of the exponential.
// The same identity gives the product, in line's marching method.

// edge returns the top of the spectrum of a diffusion without drift, on an endless line.
func (p problem) edge() float64 { return p.b.Re.Add(p.a.Re.Scale(2)).Hi }

// isQuotient reports whether p is such a diffusion. A small rate, or much decay, would need a far longer tail.
func isQuotient[T scalar.Number](p problem) bool {
	const leastRate, mostDecay = 30, 100
	return isDiffusion[T](p) && p.a == p.c && p.a.Re.Hi >= leastRate && p.edge() <= 0 && p.edge() >= -mostDecay
}

// quotientKernel returns the diagonals of φ_k up to reach.
func quotientKernel[T scalar.Number](k int, p problem, reach int) line.Kernel[T] {
	const margin = 20 // for the k double sums of the tail that is left out
	rate := p.a.Re.Hi
	loss := -p.edge() / rate
	root := math.Sqrt(tableDepth+p.logSize()+margin) + math.Sqrt(-p.edge())
	exp := newBesselKernel(p, 1, 0, root*root)
	gain := exp.bound.Exp().Float()
	diagonals := make([]T, 2*reach+1)
	var values, slopes [MaxPhi + 1]float64 // of φ_0 to φ_k
	exp.descend(func(order int64, g complex128) {
		if j := int(order); j <= reach {
			diagonals[reach-j] = scalar.Real[T](values[k])
			diagonals[reach+j] = scalar.Real[T](values[k])
		}
		values[0] = gain * real(g)
		for m := k; m > 0; m-- {
			slopes[m] += loss*values[m] + values[m-1]/rate
			values[m] += slopes[m]
		}
	})
	return kernel(p, -reach, diagonals)
}

// phiQuotient describes φ_k, divided by e^scale.
func phiQuotient(k int, p problem, scale dd.Real) *line.Quotient {
	rate := p.a.Re.Hi
	p.tol = ParseTol(1e-16) // the march would magnify what a loose Tol allows
	return &line.Quotient{
		Loss:     math.Abs(p.edge()) / rate,
		Constant: scale.Neg().Exp().Float() / math.Gamma(float64(k)) / rate,
		Width:    math.Sqrt(2 * rate),
		Numerator: func() (line.Operator[float64], float64) {
			op, own := phi[float64](k-1, p).Operator()
			return op, own.Sub(scale).Exp().Float() / rate
		},
	}
}

package fft

import (
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/operand"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A DST computes the orthonormal discrete sine transform of type I,
//
//	y_k = √(2/(n+1)) · Σ_j x_j·sin(π(j+1)(k+1)/(n+1)),
//
// which is its own inverse. It is fastest when n+1 has no prime factor above 7.
type DST struct {
	n   int
	odd *RealPlan // for the odd extension 0, x, 0, −reversed x
}

// NewDST returns the transform of length n.
func NewDST(n int) (*DST, error) {
	if err := checkLength(n); err != nil {
		return nil, err
	}
	return &DST{n, newRealPlan(2 * (n + 1))}, nil
}

// Transform stores the transform of src in dst and returns dst.
// src has n elements, and so has dst unless it is nil.
func (d *DST) Transform(dst, src []float64) []float64 {
	dst = operand.Output(dst, d.n, src, d.n)
	ws := scratch.Get()
	defer ws.Put()
	pairs := scratch.Take[complex128](ws, d.n+1)
	odd := scalar.Floats(pairs)
	odd[0], odd[d.n+1] = 0, 0
	bulk.Copy(odd[1:d.n+1], src)
	vec.Mirror(odd[d.n+2:], src, -1)
	shift := d.odd.core.forward(pairs, pairs, ws)
	for k, w := range d.odd.twiddles()[1 : d.n+1] {
		dst[k] = -imag(realTerm(pairs, k+1, w))
	}
	rescale(dst, 1/math.Sqrt(float64(d.odd.n)), shift)
	return dst
}

package fft

import (
	"math"

	"github.com/triexp/triexp/internal/lib/operand"
)

// A DST computes the orthonormal discrete sine transform of type I,
//
//	y_k = √(2/(n+1)) · Σ_j x_j·sin(π(j+1)(k+1)/(n+1)),
//
// which is its own inverse. It is fastest when n+1 is a power of two.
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
	e := d.odd.core.get()
	defer d.odd.core.put(e)
	parts := [2][]float64{e.re, e.im}
	set := func(j int, v float64) { parts[j%2][j/2] = v }
	set(0, 0)
	set(d.n+1, 0)
	for j, v := range src {
		set(j+1, v)
		set(d.odd.n-1-j, -v)
	}
	shift := e.forward()
	for k, w := range d.odd.twiddles()[1 : d.n+1] {
		dst[k] = -imag(e.realTerm(k+1, w))
	}
	rescale(dst, 1/math.Sqrt(float64(d.odd.n)), shift)
	return dst
}

package fft

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/operand"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A RealPlan transforms real sequences of one length n. Their transforms have
// X_{n−k} = conj(X_k), so only the first n/2+1 terms are stored.
type RealPlan struct {
	n    int
	core core
	// An even length runs as a complex transform of half the length, with the even
	// samples as real parts. twiddles returns exp(−2πi·k/n) for k ≤ n/2.
	twiddles func() []complex128
}

// NewRealPlan returns a plan for length n.
func NewRealPlan(n int) (*RealPlan, error) {
	if err := checkLength(n); err != nil {
		return nil, err
	}
	return newRealPlan(n), nil
}

func newRealPlan(n int) *RealPlan {
	if n%2 == 1 {
		return &RealPlan{n: n, core: newCore(n)}
	}
	return &RealPlan{n, newCore(n / 2), sync.OnceValue(func() []complex128 {
		w := make([]complex128, n/2+1)
		for k := range n/4 + 1 {
			w[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n))
			w[n/2-k] = -cmplx.Conj(w[k])
		}
		return w
	})}
}

// Forward stores the first n/2+1 terms of the transform of src in dst and returns dst.
// src has n elements, and dst has n/2+1 unless it is nil.
func (p *RealPlan) Forward(dst []complex128, src []float64) []complex128 {
	dst = operand.Output(dst, p.n/2+1, src, p.n)
	ws := scratch.Get()
	defer ws.Put()
	var shift int
	if p.twiddles == nil {
		work := scratch.Take[complex128](ws, p.n)
		for j, v := range src {
			work[j] = complex(v, 0)
		}
		shift = p.core.forward(work, work, ws)
		bulk.Copy(dst, work)
		dst[0] = complex(real(dst[0]), 0)
	} else {
		pairs := scratch.Take[complex128](ws, p.n/2)
		shift = p.core.forward(pairs, scalar.View[complex128](src), ws)
		for k, w := range p.twiddles() {
			dst[k] = realTerm(pairs, k, w)
		}
	}
	rescale(dst, 1, shift)
	return dst
}

// realTerm returns term k of the transform of a real sequence, from that of its pairs as
// complex numbers and the twiddle w.
func realTerm(pairs []complex128, k int, w complex128) complex128 {
	mirror := len(pairs) - k
	if k == 0 || mirror == 0 {
		k, mirror = 0, 0
	}
	x, y := pairs[k], pairs[mirror]
	even := complex((real(x)+real(y))/2, (imag(x)-imag(y))/2)
	odd := complex((imag(x)+imag(y))/2, (real(y)-real(x))/2)
	return even + w*odd
}

// Inverse stores in dst the n real values whose transform starts with the n/2+1
// terms in src, and returns dst. It ignores the imaginary parts that must be zero:
// that of the first term, and for even n that of the last. src has n/2+1 elements, and
// dst has n unless it is nil.
func (p *RealPlan) Inverse(dst []float64, src []complex128) []float64 {
	dst = operand.Output(dst, p.n, src, p.n/2+1)
	ws := scratch.Get()
	defer ws.Put()
	if p.twiddles == nil {
		work := scratch.Take[complex128](ws, p.n)
		work[0] = complex(real(src[0]), 0)
		for k := 1; k < len(src); k++ {
			work[k] = src[k]
			work[p.n-k] = cmplx.Conj(src[k])
		}
		shift := p.core.inverse(work, work, ws)
		for j, v := range work {
			dst[j] = real(v)
		}
		rescale(dst, 1/float64(p.n), shift)
		return dst
	}
	pairs := scratch.Take[complex128](ws, p.n/2)
	quarter := func(z complex128) complex128 { return complex(real(z)/4, imag(z)/4) } // so that no sum overflows
	for k, w := range p.twiddles()[:p.n/2] {
		x := quarter(src[k])
		mirror := cmplx.Conj(quarter(src[p.n/2-k]))
		if k == 0 {
			x, mirror = complex(real(x), 0), complex(real(mirror), 0)
		}
		even, odd := x+mirror, (x-mirror)*cmplx.Conj(w)
		pairs[k] = complex(real(even)-imag(odd), imag(even)+real(odd))
	}
	shift := p.core.inverse(scalar.View[complex128](dst), pairs, ws)
	rescale(dst, 4/float64(p.n), shift)
	return dst
}

package fft

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/operand"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A RealPlan transforms real sequences of one length n. Their transforms have
// X_{n−k} = conj(X_k), so only the first n/2+1 terms are stored.
type RealPlan struct {
	n    int
	core *core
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
	e := p.core.get()
	defer p.core.put(e)
	var shift int
	if p.twiddles == nil {
		copy(e.re, src)
		clear(e.im)
		shift = e.forward()
		f64.Interleave2(scalar.Floats(dst), e.re, e.im)
		dst[0] = complex(real(dst[0]), 0)
	} else {
		f64.Deinterleave2(e.re, e.im, src)
		shift = e.forward()
		for k, w := range p.twiddles() {
			dst[k] = e.realTerm(k, w)
		}
	}
	rescale(dst, 1, shift)
	return dst
}

// realTerm returns term k of the transform of the interleaved parts, from their
// complex transform and the twiddle w.
func (e *engine) realTerm(k int, w complex128) complex128 {
	mirror := len(e.re) - k
	if k == 0 || mirror == 0 {
		k, mirror = 0, 0
	}
	even := complex((e.re[k]+e.re[mirror])/2, (e.im[k]-e.im[mirror])/2)
	odd := complex((e.im[k]+e.im[mirror])/2, (e.re[mirror]-e.re[k])/2)
	return even + w*odd
}

// Inverse stores in dst the n real values whose transform starts with the n/2+1
// terms in src, and returns dst. It ignores the imaginary parts that must be zero:
// that of the first term, and for even n that of the last. src has n/2+1 elements, and
// dst has n unless it is nil.
func (p *RealPlan) Inverse(dst []float64, src []complex128) []float64 {
	dst = operand.Output(dst, p.n, src, p.n/2+1)
	e := p.core.get()
	defer p.core.put(e)
	if p.twiddles == nil {
		e.re[0], e.im[0] = real(src[0]), 0
		for k := 1; k < len(src); k++ {
			e.re[k], e.im[k] = real(src[k]), imag(src[k])
			e.re[p.n-k], e.im[p.n-k] = real(src[k]), -imag(src[k])
		}
		shift := e.inverse()
		copy(dst, e.re)
		rescale(dst, 1/float64(p.n), shift)
		return dst
	}
	quarter := func(z complex128) complex128 { return complex(real(z)/4, imag(z)/4) } // so that no sum overflows
	for k, w := range p.twiddles()[:p.n/2] {
		x, mirror := quarter(src[k]), cmplx.Conj(quarter(src[p.n/2-k]))
		if k == 0 {
			x, mirror = complex(real(x), 0), complex(real(mirror), 0)
		}
		even, odd := x+mirror, (x-mirror)*cmplx.Conj(w)
		e.re[k], e.im[k] = real(even)-imag(odd), imag(even)+real(odd)
	}
	shift := e.inverse()
	f64.Interleave2(dst, e.re, e.im)
	rescale(dst, 4/float64(p.n), shift)
	return dst
}

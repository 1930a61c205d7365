package dft

import (
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// bluestein writes jk = (j² + k² − (k−j)²)/2, which makes a transform of any length a convolution.
type bluestein struct {
	long   Plan
	chirp  []complex128 // exp(−πi·j²/n)
	filter []complex128 // the transform of its conjugate, over the length of that
}

func newBluestein(n int) *bluestein {
	size := FastLength(2*n - 1)
	b := &bluestein{New(size), make([]complex128, n), make([]complex128, size)}
	for j := range b.chirp {
		root := vec.Root(int(int64(j)*int64(j)%int64(2*n)), 2*n)
		b.chirp[j] = cmplx.Conj(root)
		b.filter[j] = complex(real(root)/float64(size), imag(root)/float64(size))
		b.filter[(size-j)%size] = b.filter[j]
	}
	ws := scratch.Get()
	defer ws.Put()
	b.long.Forward(b.filter, b.filter, ws)
	return b
}

func (b *bluestein) Forward(dst, src []complex128, ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	n := len(src)
	work := scratch.Take[complex128](ws, len(b.filter))
	Multiply(work[:n], src, b.chirp)
	clear(work[n:])
	b.long.Forward(work, work, ws)
	Multiply(work, work, b.filter)
	b.long.Forward(work, work, ws)
	dst[0] = work[0]
	for k := 1; k < n; k++ {
		dst[k] = work[len(work)-k] * b.chirp[k]
	}
}

package axis

import (
	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/fault"
	"github.com/triexp/triexp/internal/scalar"
)

// fourier is the filter that convolves by FFT, one block at a time
// (overlap-save). The two halves of a real tile share one complex transform.
type fourier[T scalar.Number] struct {
	plan   *f64.FFTPlan
	re, im []float64 // the transform of the reversed taps, times 2^shift/size
	shift  int
}

// maxFourierSize is the longest transform that the simd library has.
const maxFourierSize = 1 << 29

// fourierTile returns the outputs that one transform of the given size yields.
func fourierTile[T scalar.Number](size, taps int) int {
	return (size - taps + 1) * 2 / scalar.Parts[T]()
}

func newFourier[T scalar.Number](k Kernel[T], size int) *tiled[T] {
	plan := fault.Must(f64.NewFFTPlan(size)) // the cost model offers only valid sizes
	f := &fourier[T]{plan: plan, re: make([]float64, size), im: make([]float64, size)}
	for t, tap := range k.Taps {
		z := scalar.Complex(tap)
		f.re[len(k.Taps)-1-t], f.im[len(k.Taps)-1-t] = real(z), imag(z)
	}
	f.shift = scalar.MakeComfortable(f.re, f.im)
	plan.Forward(f.re, f.im)
	f64.Scale(f.re, f.re, 1/float64(size))
	f64.Scale(f.im, f.im, 1/float64(size))
	return &tiled[T]{
		filter: f, lineTile: fourierTile[T](size, len(k.Taps)),
		is: traits{first: k.First, span: len(k.Taps) - 1},
	}
}

func (f *fourier[T]) run(t tile[T], ws *workspace) {
	defer ws.release(ws.used)
	dst, src := t.dst, t.src
	size, span := len(f.re), src.Rows-dst.Rows
	both := take[float64](ws, 2*size+cacheLine) // the gap keeps them in different cache sets
	re, im := both[:size], both[size+cacheLine:]
	in, out := scalar.Floats(src.Data), scalar.Floats(dst.Data)
	half := ceilDiv(dst.Rows, 2)
	if scalar.IsReal[T]() {
		clear(re[copy(re, in[:half+span]):])
		clear(im[copy(im, in[half:]):])
	} else {
		f64.Deinterleave2(re, im, in)
		clear(re[src.Rows:])
		clear(im[src.Rows:])
	}

	shift := f.shift + scalar.MakeComfortable(re, im)
	f.plan.Forward(re, im)
	hRe, hIm := f.re[:len(re)], f.im[:len(re)]
	im = im[:len(re)]
	for k, r := range re {
		re[k], im[k] = r*hRe[k]-im[k]*hIm[k], r*hIm[k]+im[k]*hRe[k]
	}
	f.plan.Inverse(re, im)

	if scalar.IsReal[T]() {
		copy(out[:half], re[span:])
		copy(out[half:], im[span:])
	} else {
		f64.Interleave2(out, re[span:], im[span:])
	}
	if shift != 0 {
		scalar.Scale(out, out, scalar.One.Shift(-shift))
	}
	t.finish.Run(realPanel(dst))
}

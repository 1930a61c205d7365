package line

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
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
	bulk.Scale(f.re, f.re, 1/float64(size))
	bulk.Scale(f.im, f.im, 1/float64(size))
	return &tiled[T]{
		filter: f, lineTile: fourierTile[T](size, len(k.Taps)),
		footprint: Footprint{first: k.First, span: len(k.Taps) - 1},
	}
}

func (f *fourier[T]) run(t tile[T], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	dst, src := t.dst, t.src
	size, span := len(f.re), src.Rows-dst.Rows
	both := scratch.Take[float64](ws, 2*size+scratch.CacheLine) // the gap keeps them in different cache sets
	re, im := both[:size], both[size+scratch.CacheLine:]
	in, out := scalar.Floats(src.Data), scalar.Floats(dst.Data)
	half := scalar.CeilDiv(dst.Rows, 2)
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
	t.finish.Run(dst.Real())
}

const (
	butterflyCost = 0.3  // per point and halving of an FFT that fits in the cache
	fourierCache  = 4096 // the longest such FFT
	fourierPasses = 3.5  // per point, around the two FFTs of a block
)

func (op Operator[T]) byFourier(limit float64) (c Candidate[T]) {
	if least, _ := op.cheapestFourier(op.MinTaps); op.Kernel == nil || least >= limit {
		return c
	}
	k := op.Kernel()
	cost, size := op.cheapestFourier(len(k.Taps))
	return Candidate[T]{"fft", cost + imageCost*float64(len(k.Taps)), 0, func() (method[T], []Entry[T]) { return newFourier(k, size), k.Extra }}
}

// cheapestFourier returns the best block size and its cost, or +Inf.
func (op Operator[T]) cheapestFourier(taps int) (cost float64, size int) {
	cost = math.Inf(1)
	for s := 16; s <= maxFourierSize && !op.Conserves && !op.Entrywise; s *= 2 {
		if s < taps {
			continue
		}
		blocks, points := scalar.CeilDiv(op.Rows, fourierTile[T](s, taps)), float64(s)
		misses := 1 + 0.4*max(0, math.Log2(points/fourierCache))
		if c := float64(blocks) * (points*(2*butterflyCost*misses*math.Log2(points)+fourierPasses) + 4*callCost); c < cost {
			cost, size = c, s
		}
		if blocks == 1 {
			break
		}
	}
	return cost, size
}

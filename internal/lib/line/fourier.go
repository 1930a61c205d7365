package line

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dft"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// fourier is the filter that convolves by FFT, one block at a time
// (overlap-save). The two halves of a real tile share one complex transform.
type fourier[T scalar.Number] struct {
	plan     dft.Plan
	response []complex128 // times 2^shift/size
	shift    int
}

// maxFourierSize keeps the arithmetic on sizes within 32 bits.
const maxFourierSize = 1 << 29

// fourierTile returns the outputs that one transform of the given size yields.
func fourierTile[T scalar.Number](size, taps int) int {
	return (size - taps + 1) * 2 / scalar.Parts[T]()
}

// newFourier returns the filter for y_i = Σ taps_t·x_(i+t), with indices modulo size. Two forward
// transforms reverse a sequence, so y_i comes out at size−1−i.
func newFourier[T scalar.Number](taps []T, size int) *fourier[T] {
	f := &fourier[T]{plan: dft.New(size), response: make([]complex128, size)}
	for t, tap := range taps {
		f.response[size-1-(t+size-2)%size] += scalar.Complex(tap)
	}
	f.shift = scalar.MakeComfortable(f.response)
	ws := scratch.Get()
	defer ws.Put()
	f.plan.Forward(f.response, f.response, ws)
	scalar.Scale(f.response, f.response, scalar.Factor{Mant: 1 / float64(size)})
	return f
}

// circular sets dst to the start of the circular convolution of work, which it overwrites. For a
// real dst the second half comes from the imaginary parts.
func (f *fourier[T]) circular(dst []T, work []complex128, ws *scratch.Stack) {
	shift := f.shift + scalar.MakeComfortable(work)
	f.plan.Forward(work, work, ws)
	dft.Multiply(work, work, f.response)
	f.plan.Forward(work, work, ws)
	if half := scalar.CeilDiv(len(dst), 2); scalar.IsReal[T]() {
		parts := scratch.Panel[float64](ws, 2, half)
		bulk.InPieces(half, func(i, end int) {
			f64.Deinterleave2(parts.Row(0)[i:end], parts.Row(1)[i:end], scalar.Floats(work[len(work)-half:][i:end]))
		})
		vec.Mirror(scalar.Floats(dst[:half]), parts.Row(0), 1)
		vec.Mirror(scalar.Floats(dst[half:]), parts.Row(1)[2*half-len(dst):], 1)
	} else {
		out := scalar.View[complex128](dst)
		in := work[len(work)-len(dst):]
		for i := range out {
			out[i] = in[len(out)-1-i]
		}
	}
	if shift != 0 {
		scalar.Scale(dst, dst, scalar.One.Shift(-shift))
	}
}

func (f *fourier[T]) run(t tile[T], ws *scratch.Stack) {
	in := scalar.Floats(t.src.Data)
	if !slices.ContainsFunc(in, func(v float64) bool { return v != 0 }) { // as is the image far upstream of a drift
		clear(t.dst.Data)
		t.finish.Run(t.dst.Real())
		return
	}
	defer ws.Release(ws.Mark())
	work := scratch.Take[complex128](ws, len(f.response))
	filled := t.src.Rows
	if half := scalar.CeilDiv(t.dst.Rows, 2); scalar.IsReal[T]() {
		filled -= half
		bulk.InPieces(filled, func(i, end int) { f64.Interleave2(scalar.Floats(work[i:end]), in[i:end], in[half+i:half+end]) })
		if t.dst.Rows%2 == 1 {
			work[filled] = complex(in[filled], 0)
			filled += 1
		}
	} else {
		bulk.Copy(scalar.Floats(work[:filled]), in)
	}
	clear(work[filled:])
	f.circular(t.dst.Data, work, ws)
	t.finish.Run(t.dst.Real())
}

// cyclic is the method for a complex kernel as long as the period of the input with its images.
// One transform of that period does the whole line.
type cyclic[T scalar.Number] struct {
	*fourier[T]
	first int
}

func (c cyclic[T]) Footprint() Footprint { return Footprint{first: c.first, span: len(c.response) - 1} }

func (c cyclic[T]) convolve(j job[T], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	c.circular(j.dst.Data, scalar.View[complex128](j.src.copyOf(j.at+c.first, len(c.response), ws).Data), ws)
	j.done(0, j.dst.Rows)
}

// period returns the period of the input with its images, or 0 if cyclic cannot use it.
func (op Operator[T]) period() (period int) {
	switch w := op.Walls; {
	case scalar.IsReal[T]() || w.Drift != nil || w.Low != w.High || w.Low == Open || op.Rows > maxFourierSize/2:
		return 0
	case w.Low == Periodic:
		period = op.Rows
	default:
		period = 2 * (op.Rows - 1 + w.Low.Gap())
	}
	if !dft.IsSmooth(period) {
		return 0
	}
	return period
}

func (op Operator[T]) byFourier(limit float64) (c Candidate[T]) {
	if least, _ := op.cheapestFourier(op.MinTaps); least >= limit {
		return c
	}
	k := op.Kernel()
	cost, size := op.cheapestFourier(len(k.Taps))
	if period := op.period(); period > 0 && blockCost(period) < cost {
		return Candidate[T]{isConvolution: true, Cost: blockCost(period) + imageCost*float64(period), build: func() (method[T], []Entry[T]) {
			return cyclic[T]{newFourier(k.Taps, period), k.First}, k.Extra
		}}
	}
	return Candidate[T]{isConvolution: true, Cost: cost + imageCost*float64(len(k.Taps)) + op.linesOnlyCost(), build: func() (method[T], []Entry[T]) {
		footprint := Footprint{first: k.First, span: len(k.Taps) - 1}
		return &tiled[T]{newFourier(k.Taps, size), footprint, fourierTile[T](size, len(k.Taps))}, k.Extra
	}}
}

func blockCost(size int) float64 {
	const passes = 3.5 // per point, around the two transforms
	return 2*dft.Cost(size) + passes*float64(size) + 2*callCost
}

// cheapestFourier returns the best block size and its cost, or +Inf.
func (op Operator[T]) cheapestFourier(taps int) (cost float64, size int) {
	cost = math.Inf(1)
	for s := dft.FastLength(max(16, min(taps, maxFourierSize+1))); s <= maxFourierSize; s = dft.FastLength(s + 1) {
		blocks := scalar.CeilDiv(op.Rows, fourierTile[T](s, taps))
		if c := float64(blocks) * blockCost(s); c < cost {
			cost, size = c, s
		}
		if blocks == 1 || s/32 > taps+16 {
			break
		}
	}
	return cost, size
}

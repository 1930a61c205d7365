package axis

import (
	"slices"

	"github.com/tphakala/simd/c128"

	"github.com/triexp/triexp/internal/scalar"
	"github.com/triexp/triexp/internal/vec"
)

// direct is the filter that does one multiply-add for each tap and output.
//
// A complex product is a real one on interleaved parts: g·x = Re g·x + Im g·(ix).
// Parts that are zero cost nothing, which halves the work for tridiag(i, 0, i).
type direct[T scalar.Number] struct {
	line, panel *vec.Stencil
	span        int // of the kernel
	rotated     int // for complex T, how many elements past x the scratch holds ix
}

// directTile is the float64 values in a tile of a line: its input and output
// fit in the first-level cache.
const directTile = 24 * vec.LineBlock

const narrowestStrip = 512

// directStrip widens that strip for a grid of the given size. Wide strips are
// faster, as long as the ring of inputs fits in the second-level cache beside the rows on
// their way in and out, and is small beside the grid.
func directStrip(span, size int) int {
	const largestRing, tileRows = 104_000, 16
	return max(narrowestStrip, min(largestRing, size/3)/(span+tileRows))
}

func newDirect[T scalar.Number](k Kernel[T]) *tiled[T] {
	parts := scalar.Parts[T]()
	d, tile := &direct[T]{span: len(k.Taps) - 1}, directTile/parts/parts
	if !scalar.IsReal[T]() {
		d.rotated = spreadStride(tile + len(k.Taps))
	}
	var terms []vec.Term
	for i, weight := range scalar.Floats(k.Taps) {
		if weight != 0 {
			terms = append(terms, vec.Term{Offset: (i/parts + i%parts*d.rotated) * parts, Weight: weight})
		}
	}
	d.line = vec.Active.NewLineStencil(slices.Clone(terms))
	is := traits{first: k.First, span: d.span, keepsSign: slices.Min(scalar.Floats(k.Taps)) >= 0}
	if scalar.IsReal[T]() {
		d.panel = vec.Active.NewPanelStencil(terms)
		is.strip, is.stencil = narrowestStrip, d.line
	}
	return &tiled[T]{filter: d, lineTile: tile, is: is}
}

func (d *direct[T]) run(t tile[T], ws *workspace) {
	if t.dst.Lanes > 1 {
		d.panel.Panel(realPanel(t.dst), ws.cycle(realPanel(t.src), t.turn, t.dst.Rows+d.span), t.next, t.finish)
		return
	}
	if t.uncached {
		d.line.Stream(scalar.Floats(t.dst.Data), scalar.Floats(t.src.Data))
		return
	}
	defer ws.release(ws.used)
	in, out, parts := t.src.Data, scalar.Floats(t.dst.Data), scalar.Parts[T]()
	hint := vec.Hint{First: vec.Address(out, fetchDistance), Second: vec.Address(scalar.Floats(in), fetchDistance), Pace: 8}
	if t.inPlace {
		hint = vec.Halves(out, t.next*parts, len(out), len(out))
	}
	if d.rotated > 0 {
		if !t.inPlace {
			hint.Second = vec.Address(scalar.Floats(in), len(in)*parts)
		}
		in = take[T](ws, 2*d.rotated)
		copy(in, t.src.Data)
		c128.Scale(scalar.View[complex128](in[d.rotated:]), scalar.View[complex128](t.src.Data), 1i)
	}
	d.line.Line(out, scalar.Floats(in), hint)
	t.finish.Run(realPanel(t.dst))
}

// fetchDistance is how far ahead, in float64 values, a line is prefetched.
const fetchDistance = 384

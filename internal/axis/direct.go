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
	rotated     int // for complex T, how many elements past x the scratch holds ix
}

// directTile is the float64 values in a tile of a line: its input and output
// fit in the first-level cache.
const directTile = 24 * vec.LineBlock

const directStrip = 512

func newDirect[T scalar.Number](k Kernel[T]) *tiled[T] {
	parts := scalar.Parts[T]()
	d, tile := new(direct[T]), directTile/parts/parts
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
	is := traits{first: k.First, span: len(k.Taps) - 1, keepsSign: slices.Min(scalar.Floats(k.Taps)) >= 0}
	if scalar.IsReal[T]() {
		d.panel = vec.Active.NewPanelStencil(terms, 1)
		is.strip, is.stencil = directStrip, d.line
	}
	return &tiled[T]{filter: d, lineTile: tile, is: is}
}

func (d *direct[T]) run(t tile[T], ws *workspace) {
	if t.dst.Lanes > 1 {
		d.panel.Panel(realPanel(t.dst), realPanel(t.src), t.next, t.finish)
		return
	}
	defer ws.release(ws.used)
	in, out, parts := t.src.Data, scalar.Floats(t.dst.Data), scalar.Parts[T]()
	hint := vec.Hint{First: vec.Address(out, fetchDistance), Second: vec.Address(scalar.Floats(in), fetchDistance), Rate: 1}
	if t.inPlace {
		hint.Second = vec.Address(out, t.next*parts)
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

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
const directTile = 2048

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
	if scalar.IsReal[T]() {
		d.panel = vec.Active.NewPanelStencil(slices.Clone(terms), 1)
	}
	d.line = vec.Active.NewLineStencil(terms)
	return &tiled[T]{filter: d, lineTile: tile, is: traits{
		first: k.First, span: len(k.Taps) - 1,
		keepsSign:   slices.Min(scalar.Floats(k.Taps)) >= 0,
		takesPanels: d.panel != nil,
	}}
}

func (d *direct[T]) run(dst, src vec.Panel[T], ahead int, ws *workspace) {
	if dst.Lanes > 1 {
		d.panel.Panel(realPanel(dst), realPanel(src), ahead)
		return
	}
	defer ws.release(ws.used)
	in := src.Data
	if d.rotated > 0 {
		in = take[T](ws, 2*d.rotated)
		copy(in, src.Data)
		c128.Scale(scalar.View[complex128](in[d.rotated:]), scalar.View[complex128](src.Data), 1i)
	}
	d.line.Line(scalar.Floats(dst.Data), scalar.Floats(in), ahead*scalar.Parts[T]())
}

func realPanel[T scalar.Number](p vec.Panel[T]) vec.Panel[float64] {
	return vec.Panel[float64]{Data: scalar.Floats(p.Data), Rows: p.Rows, Lanes: p.Lanes, Stride: p.Stride}
}

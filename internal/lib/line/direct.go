package line

import (
	"slices"

	"github.com/tphakala/simd/c128"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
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

const directLanes = 512

func newDirect[T scalar.Number](k Kernel[T]) *tiled[T] {
	parts := scalar.Parts[T]()
	d := &direct[T]{span: len(k.Taps) - 1}
	tile := directTile / parts / parts
	if !scalar.IsReal[T]() {
		d.rotated = scratch.Stride(tile + len(k.Taps))
	}
	terms := make([]vec.Term, 0, len(k.Taps)*parts)
	for i, weight := range scalar.Floats(k.Taps) {
		if weight != 0 {
			terms = append(terms, vec.Term{Offset: (i/parts + i%parts*d.rotated) * parts, Weight: weight})
		}
	}
	d.line = vec.Active.NewLineStencil(terms)
	f := Footprint{first: k.First, span: d.span, keepsSign: slices.Min(scalar.Floats(k.Taps)) >= 0}
	if scalar.IsReal[T]() {
		d.panel = vec.Active.NewPanelStencil(terms)
		f.MaxLanes = directLanes
		f.stencil = d.line
	}
	return &tiled[T]{filter: d, lineTile: tile, footprint: f}
}

func (d *direct[T]) run(t tile[T], ws *scratch.Stack) {
	if t.dst.Lanes > 1 {
		d.panel.Panel(t.dst.Real(), vec.Ring(t.src.Real(), t.turn, ws.Indices(t.dst.Rows+d.span)), t.next, t.finish)
		return
	}
	if t.uncached {
		d.line.Stream(t.dst.Real().Data, t.src.Real().Data)
		return
	}
	defer ws.Release(ws.Mark())
	in := t.src.Real().Data
	out := t.dst.Real().Data
	parts := scalar.Parts[T]()
	hint := vec.Ahead(out, fetchDistance, in, fetchDistance)
	if t.inPlace {
		hint = vec.Halves(out, t.next*parts, len(out), len(out))
	}
	if d.rotated > 0 {
		if !t.inPlace {
			hint.Second.From = len(in)
		}
		both := scratch.Take[T](ws, 2*d.rotated)
		copy(both, t.src.Data)
		c128.Scale(scalar.View[complex128](both[d.rotated:]), scalar.View[complex128](t.src.Data), 1i)
		in = scalar.Floats(both)
	}
	d.line.Line(out, in, hint)
	t.finish.Run(t.dst.Real())
}

func (op Operator[T]) byDirect(limit float64) (c Candidate[T]) {
	if !op.hasKernel() || op.directCost(float64(op.Rows), float64(op.MinTaps))+op.share(tapCost*float64(op.MinTaps)) > limit {
		return c
	}
	k := op.Kernel()
	terms := 0.0
	for _, weight := range scalar.Floats(k.Taps) {
		if weight != 0 {
			terms++
		}
	}
	cost := op.directCost(float64(op.Rows*scalar.Parts[T]()), terms) + imageCost*float64(len(k.Taps)) + op.startCost()
	cost += op.share(tapCost * terms)
	if op.mayFuse(len(k.Taps) - 1) {
		cost += fusedRowCost - 2*op.startCost()
	}
	return Candidate[T]{isConvolution: true, Cost: cost, build: func() (method[T], []Entry[T]) { return newDirect(k), k.Extra }}
}

func (op Operator[T]) directCost(rows, terms float64) float64 {
	const shortestBlock = 32 // fewer outputs take as long, waiting on one sum
	return max(rows, shortestBlock)*(terms*vec.Active.MulAddCost+passCost) + op.startCost()
}

// mayFuse reports whether the direct product with a kernel of that span is likely to be fused.
func (op Operator[T]) mayFuse(span int) bool {
	return scalar.IsReal[T]() && op.Batch >= 200 && !op.Across && op.Faster == nil && op.Walls.Drift == nil && op.Walls.Corners == nil && 4*span <= op.Rows
}

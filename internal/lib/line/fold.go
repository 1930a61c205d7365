package line

import (
	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// fold adds to dst the output that has passed the downstream wall, and overwrites that. Walls and Corners have the weights.
func (w *Walls[T]) fold(dst, past vec.Panel[T], ws *scratch.Stack) {
	if !w.Reversed { // so that the last row is the one beside the wall, and the filter runs towards it
		past = mirrored(past, ws)
	}
	rows := min(past.Rows, dst.Rows, w.Drift.firstZero())
	far := past.Slice(0, past.Rows-rows)
	past = past.Slice(far.Rows, past.Rows)
	sign, nearest := -1.0, 1
	if w.Corners != nil {
		sums := scratch.Take[float64](ws, past.Lanes)
		clear(sums)
		wall := &w.Corners[1-w.upstream()]
		wall.pass(far.Real(), sums)
		wall.filter(past.Real(), sums)
		sign, nearest = 1, 0
	}
	w.Drift.fade(past, sign, nearest+rows-1, -1)
	if w.Reversed {
		addTo(dst.Slice(0, rows).Real(), mirrored(past, ws).Real())
	} else {
		addTo(dst.Slice(dst.Rows-rows, dst.Rows).Real(), past.Real())
	}
}

// mirrored returns the rows of p in reverse order, in scratch memory.
func mirrored[T scalar.Number](p vec.Panel[T], ws *scratch.Stack) vec.Panel[T] {
	image := scratch.Panel[T](ws, p.Rows, p.Lanes)
	source := input[T]{Panel: p}
	source.readImage(image, 0, run{source: p.Rows - 1, step: -1, sign: 1}, nil, ws)
	return image
}

func addTo(dst, src vec.Panel[float64]) {
	if dst.Stride == dst.Lanes && src.Stride == src.Lanes {
		f64.Add(dst.Data, dst.Data, src.Data)
		return
	}
	for i := range dst.Rows {
		f64.Add(dst.Row(i), dst.Row(i), src.Row(i))
	}
}

package axis

import (
	"slices"

	"github.com/triexp/triexp/internal/scalar"
	"github.com/triexp/triexp/internal/vec"
)

// ApplyToColumns does Apply for each column of src, with the same result bit for
// bit. With reverse set, it reverses each before and after. The plan is square,
// and dst and src are the same panel, or single columns, or do not overlap.
func (p *Plan[T]) ApplyToColumns(dst, src vec.Panel[T], reverse bool, scale scalar.Factor, workers int) {
	ws := getWorkspace()
	defer putWorkspace(ws)
	parts := ceilDiv(src.Lanes, cacheLine)
	outer, inner := divide(Workers(workers, p.cost*float64(src.Lanes)), parts)
	each(batch[T]{p, dst, src, reverse, scale, Workers(inner, p.cost)}, parts, outer, ws)
}

// batch is the task that transposes a cache line's worth of columns, applies a
// plan to each, and transposes them back.
type batch[T scalar.Number] struct {
	plan     *Plan[T]
	dst, src vec.Panel[T]
	reverse  bool
	scale    scalar.Factor
	workers  int
}

func (b batch[T]) do(part int, ws *workspace) {
	first := part * cacheLine
	end := min(first+cacheLine, b.src.Lanes)
	lines := takePanel[T](ws, end-first, b.src.Rows)
	for i := range b.src.Rows {
		for k, v := range b.src.Row(i)[first:end] {
			lines.Data[k*lines.Stride+i] = v
		}
	}
	for k := range lines.Rows {
		line := lines.Row(k)
		if b.reverse {
			slices.Reverse(line)
		}
		b.plan.apply(line, line, b.scale, b.workers, ws)
		if b.reverse {
			slices.Reverse(line)
		}
	}
	for i := range b.dst.Rows {
		row := b.dst.Row(i)[first:end]
		for k := range row {
			row[k] = lines.Data[k*lines.Stride+i]
		}
	}
}

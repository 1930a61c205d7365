package grid

import (
	"slices"

	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// ApplyToColumns does p.Apply for each column of src, with the same result bit for
// bit. With reverse set, it reverses each before and after. The plan is square,
// and dst and src are the same panel, or single columns, or do not overlap.
func ApplyToColumns[T scalar.Number](p *line.Plan[T], dst, src vec.Panel[T], reverse bool, scale scalar.Factor, workers int) {
	ws := scratch.Get()
	defer ws.Put()
	parts := scalar.CeilDiv(src.Lanes, scratch.CacheLine)
	outer, inner := parallel.Divide(parallel.Workers(workers, p.Cost()*float64(src.Lanes)), parts)
	parallel.Each(batch[T]{p, dst, src, reverse, scale, parallel.Workers(inner, p.Cost())}, parts, outer, ws)
}

// batch is the task that transposes a cache line's worth of columns, applies a
// plan to each, and transposes them back.
type batch[T scalar.Number] struct {
	plan     *line.Plan[T]
	dst, src vec.Panel[T]
	reverse  bool
	scale    scalar.Factor
	workers  int
}

func (b batch[T]) Do(part int, ws *scratch.Stack) {
	first := part * scratch.CacheLine
	end := min(first+scratch.CacheLine, b.src.Lanes)
	lines := scratch.Panel[T](ws, end-first, b.src.Rows)
	for i := range b.src.Rows {
		for k, v := range b.src.Row(i)[first:end] {
			lines.Data[k*lines.Stride+i] = v
		}
	}
	for k := range lines.Rows {
		column := lines.Row(k)
		if b.reverse {
			slices.Reverse(column)
		}
		b.plan.ApplyWith(column, column, b.scale, b.workers, ws)
		if b.reverse {
			slices.Reverse(column)
		}
	}
	for i := range b.dst.Rows {
		row := b.dst.Row(i)[first:end]
		for k := range row {
			row[k] = lines.Data[k*lines.Stride+i]
		}
	}
}

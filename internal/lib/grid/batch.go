package grid

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Batch multiplies each column of a matrix, with the care for signs and for tiny data that
// line.Plan.Apply takes.
type Batch[T scalar.Number] struct {
	Line *line.Plan[T]
	// Across, unless nil, is the same matrix for real panels. Scale is then 1.
	Across  *line.Plan[T]
	Reverse bool // each column, before and after
	Scale   scalar.Factor
}

// Apply sets dst to the products with src. The plans are square, and dst and src are the same
// panel, or single columns, or do not overlap.
func (b Batch[T]) Apply(dst, src vec.Panel[T], workers int) {
	ws := scratch.Get()
	defer ws.Put()
	job := batchJob[T]{Batch: b, blocks: blocks[T]{grid: dst, count: max(1, dst.Lanes/vec.MinLanes)}, src: src}
	if b.Across != nil {
		if width := b.Across.MaxLanes(0); width > 0 {
			job.count = min(job.count, scalar.CeilDiv(dst.Lanes, width))
		} else {
			job.Across = nil
		}
	}
	outer, inner := parallel.Divide(parallel.Workers(workers, b.Line.Cost()*float64(src.Lanes)), job.count)
	job.workers = inner
	parallel.Each(job, job.count, outer, ws)
}

// batchJob is the task that multiplies each block of columns.
type batchJob[T scalar.Number] struct {
	Batch[T]
	blocks[T]
	src vec.Panel[T]
}

func (b batchJob[T]) Do(part int, ws *scratch.Stack) {
	dst, src := b.of(b.grid, part), b.of(b.src, part)
	if b.Across != nil && !hasTinyColumn(src.Real(), b.Across.Tiny(), ws) {
		b.asPanel(dst, src, ws)
		return
	}
	for j := 0; j < src.Lanes; j += scratch.CacheLine {
		end := min(j+scratch.CacheLine, src.Lanes)
		b.asLines(dst.Columns(j, end), src.Columns(j, end), ws)
	}
}

func (b *batchJob[T]) asLines(dst, src vec.Panel[T], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	lines := scratch.Panel[T](ws, src.Lanes, src.Rows)
	lines.Transpose(src)
	for k := range lines.Rows {
		column := lines.Row(k)
		if b.Reverse {
			slices.Reverse(column)
		}
		b.Line.ApplyWith(column, column, b.Scale, parallel.Workers(b.workers, b.Line.Cost()), ws)
		if b.Reverse {
			slices.Reverse(column)
		}
	}
	dst.Transpose(lines)
}

func (b *batchJob[T]) asPanel(dst, src vec.Panel[T], ws *scratch.Stack) {
	lowest := 0.0
	for i := range src.Rows {
		copy(dst.Row(i), src.Row(i))
	}
	if b.Across.NonNegative() {
		for i := 0; i < src.Rows && lowest >= 0; i++ {
			lowest, _ = vec.Extremes(src.Real().Row(i))
		}
	}
	floor := vec.Finisher{On: b.Across.NonNegative() && lowest >= 0, Finish: vec.Finish{Gain: 1, Hi: math.Inf(1)}}
	var nonNegative []float64
	if b.Across.NonNegative() && !floor.On {
		nonNegative = columnsWithin(dst.Real(), 0, math.Inf(1), ws)
	}
	b.reverse(dst, ws)
	b.Across.Sweep(line.Sweep[T]{Panel: dst, Workers: b.workers, Finish: floor}, ws)
	b.reverse(dst, ws)
	for i := range dst.Rows {
		row := dst.Real().Row(i)
		for _, j := range nonNegative {
			row[int(j)] = max(row[int(j)], 0)
		}
	}
}

func (b *batchJob[T]) reverse(p vec.Panel[T], ws *scratch.Stack) {
	spare := scratch.Take[T](ws, p.Lanes)
	if b.Reverse {
		for i, j := 0, p.Rows-1; i < j; i, j = i+1, j-1 {
			copy(spare, p.Row(i))
			copy(p.Row(i), p.Row(j))
			copy(p.Row(j), spare)
		}
	}
}

// columnsWithin returns the indices of the columns whose values all lie from lo to hi. Most
// others show it within a few rows.
func columnsWithin(p vec.Panel[float64], lo, hi float64, ws *scratch.Stack) []float64 {
	columns := scratch.Take[float64](ws, p.Lanes)
	for j := range columns {
		columns[j] = float64(j)
	}
	for i := 0; i < p.Rows && len(columns) > 0; i++ {
		row := p.Row(i)
		kept := columns[:0]
		for _, j := range columns {
			if v := row[int(j)]; v >= lo && v <= hi {
				kept = append(kept, j)
			}
		}
		columns = kept
	}
	return columns
}

func hasTinyColumn(p vec.Panel[float64], tiny float64, ws *scratch.Stack) bool {
	columns := columnsWithin(p, -tiny, tiny, ws)
	for i := 0; i < p.Rows && len(columns) > 0; i++ {
		for _, j := range columns {
			if p.Row(i)[int(j)] != 0 {
				return true
			}
		}
	}
	return false
}

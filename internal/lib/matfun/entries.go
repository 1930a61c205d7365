package matfun

import (
	"math"
	"sort"

	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// entries rounds those of a source, times a factor, and is zero outside a band.
type entries[T scalar.Number] struct {
	source[T]
	n, lower, upper int
	factor          extended.Number[T]
	nonNegative     bool
	centrosymmetric bool // real, and the same if the indices are reversed
}

// lastDiagonal returns the outermost diagonal, from a bound inwards, that is not all zero.
func (e *entries[T]) lastDiagonal(bound float64, at func(i, j int) T) int {
	isZero := func(d int) bool {
		last := e.n - 1 - d
		return at(d, 0) == 0 && at(d+last/2, last/2) == 0 && at(d+last, last) == 0
	}
	inner := e.n - 1
	if bound < float64(inner) {
		inner = int(max(bound, 0))
	}
	outer := inner
	for step := 1; inner > 0 && isZero(inner); step = 2 * min(step, math.MaxInt/2) {
		inner, outer = max(0, inner-step), inner
	}
	return inner + sort.Search(outer-inner, func(k int) bool { return isZero(inner + k + 1) })
}

func (e *entries[T]) at(i, j int) T {
	if i-j > e.lower || j-i > e.upper {
		return 0
	}
	v := e.source.at(i, j).Times(e.factor).Round()
	if e.nonNegative && real(scalar.Complex(v)) < 0 {
		return 0
	}
	return v
}

// fill stores every entry, on at most the given workers.
func (e *entries[T]) fill(dst vec.Panel[T], workers int) {
	const entryCost = 0.3 // nanoseconds, at the least
	job := fillJob[T]{entries: *e, dst: dst, rows: e.n}
	if s, ok := e.source.(tabulator[T]); ok {
		job.source = s.tabulated()
	}
	job.filler, _ = job.source.(rowFiller[T])
	job.margin = min(e.margin(), e.n)
	if e.centrosymmetric {
		job.rows = scalar.CeilDiv(e.n, 2)
	}
	workers = parallel.Workers(workers, entryCost*float64(e.n)*float64(e.n))
	job.partRows = job.rows
	if workers > 1 {
		job.partRows = scalar.CeilDiv(job.rows, 4*workers) // those near a wall take longer
	}
	ws := scratch.Get()
	defer ws.Put()
	parallel.Each(&job, scalar.CeilDiv(job.rows, job.partRows), workers, ws)
}

// A fillJob is the task that fills some rows, and their mirror images if the matrix is centrosymmetric.
type fillJob[T scalar.Number] struct {
	entries[T]
	filler         rowFiller[T] // or nil
	dst            vec.Panel[T]
	margin         int
	rows, partRows int
}

// Do copies the entries that depend only on i−j from the row before.
func (f *fillJob[T]) Do(part int, _ *scratch.Stack) {
	top := part * f.partRows
	for i := top; i < min(top+f.partRows, f.rows); i++ {
		row := f.dst.Row(i)
		first := max(0, i-f.lower)
		end := min(f.n, i+f.upper+1)
		clear(row[:first])
		clear(row[end:])
		from := max(first, f.margin+1)
		to := min(end, f.n-f.margin)
		if i > max(top, f.margin) && i < f.n-f.margin && from < to {
			copy(row[from:to], f.dst.Row(i - 1)[from-1:])
		} else {
			from, to = end, end
		}
		f.fillRow(row, i, first, from)
		f.fillRow(row, i, to, end)
		if mirror := f.n - 1 - i; f.centrosymmetric && mirror > i {
			vec.Mirror(scalar.Floats(f.dst.Row(mirror)), scalar.Floats(row), 1)
		}
	}
}

func (f *fillJob[T]) fillRow(row []T, i, from, to int) {
	for j := from; j < to; j++ {
		if f.filler != nil {
			j = f.filler.fillRow(row, i, j, to, f.factor)
		}
		if j < to {
			row[j] = f.at(i, j)
		}
	}
}

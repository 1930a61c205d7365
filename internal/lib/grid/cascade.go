package grid

import (
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Most of the work of a multirate product is its inner kernel. If both axes of a plane go by coarse points, that of the
// slower one can wait until the faster one has made the rows short.

// canCascade reports whether cascade is quicker than the two products in turn.
func canCascade[T scalar.Number](fast, slow *line.Plan[T]) bool {
	rows := slow.SmoothedRows()
	return rows > 0 && 4*rows < 5*slow.CoarseRows() && fast.SmoothedRows() > 0 && fast.CoarseRows() >= vec.MinLanes
}

// cascade does both products of a plane.
func cascade[T scalar.Number](fast *line.Plan[T], b blocks[T], workers int, ws *scratch.Stack) {
	slow := b.plan
	outer, _ := parallel.Divide(workers, b.count)
	long := scratch.Panel[T](ws, slow.SmoothedRows(), b.grid.Lanes)
	short := scratch.Panel[T](ws, slow.SmoothedRows(), fast.CoarseRows())
	parallel.Each(smoothing[T]{b, long}, b.count, outer, ws)
	parallel.Each(shortening[T]{fast, long, short}, long.Rows, workers, ws)

	inner := blocks[T]{plan: slow, grid: short, count: scalar.CeilDiv(short.Lanes, slow.MaxLanes(0))}
	innerOuter, each := parallel.Divide(workers, inner.count)
	inner.workers = each
	parallel.Each(innerKernel[T]{inner}, inner.count, innerOuter, ws)

	long = long.Slice(0, slow.CoarseRows())
	parallel.Each(lengthening[T]{fast, long, short}, long.Rows, workers, ws)
	parallel.Each(prolongation[T]{b, long}, b.count, outer, ws)
}

// These are its tasks, in order.
type (
	smoothing[T scalar.Number]  restriction[T]
	shortening[T scalar.Number] struct {
		plan        *line.Plan[T]
		long, short vec.Panel[T]
	}
	innerKernel[T scalar.Number] struct{ blocks[T] }
	lengthening[T scalar.Number] shortening[T]
)

func (s smoothing[T]) Do(part int, ws *scratch.Stack) {
	s.plan.Smooth(s.of(s.coarse, part), s.sweep(part), ws)
}

func (s shortening[T]) Do(row int, ws *scratch.Stack) {
	s.plan.Restrict(vec.Line(s.short.Row(row)), line.Sweep[T]{Panel: vec.Line(s.long.Row(row)), Workers: 1}, ws)
}

func (k innerKernel[T]) Do(part int, ws *scratch.Stack) {
	k.plan.SweepSmoothed(k.of(k.grid, part), k.workers, ws)
}

func (l lengthening[T]) Do(row int, ws *scratch.Stack) {
	l.plan.Prolong(line.Sweep[T]{Panel: vec.Line(l.long.Row(row)), Workers: 1}, vec.Line(l.short.Row(row)), ws)
}

// Package grid applies a Kronecker product to a grid: one product of package line
// along each axis, in the order that moves the least memory.
package grid

import (
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Grid applies one square plan along each axis, in place. The first axis runs fastest.
type Grid[T scalar.Number] struct {
	plans   []*line.Plan[T]
	workers int
}

// New chooses a method for each axis. The product uses at most the given workers, 0
// meaning GOMAXPROCS.
func New[T scalar.Number](axes []line.Operator[T], workers int) *Grid[T] {
	plans, lanes := make([]*line.Plan[T], len(axes)), 1
	for i, op := range axes {
		if i > 0 {
			op.Across, op.Faster = lanes >= vec.MinLanes && scalar.IsReal[T](), plans[i-1]
		}
		plans[i], lanes = op.Plan(op.Cheapest()), lanes*op.Rows
	}
	return FromPlans(plans, workers)
}

// FromPlans is New for methods already chosen.
func FromPlans[T scalar.Number](plans []*line.Plan[T], workers int) *Grid[T] {
	cost := plans[len(plans)-1].Cost()
	for _, p := range plans[:len(plans)-1] {
		cost *= float64(p.Rows())
	}
	return &Grid[T]{plans, parallel.Workers(workers, cost)}
}

// Workers returns how many goroutines the product uses.
func (g *Grid[T]) Workers() int { return g.workers }

// Apply replaces u by the product. The last sweep applies finish on its way.
func (g *Grid[T]) Apply(u []T, finish vec.Finisher) {
	ws := scratch.Get()
	defer ws.Put()
	sweep(g.plans, u, finish, g.workers, ws)
}

// sweep applies the plans to u. The products along different axes commute, so the
// faster axes go wherever they cost least: onto the coarse rows of the slowest, into the
// reading of its rows, or else before it, slab by slab.
func sweep[T scalar.Number](plans []*line.Plan[T], u []T, finish vec.Finisher, workers int, ws *scratch.Stack) {
	faster, p := plans[:len(plans)-1], plans[len(plans)-1]
	if len(faster) == 0 {
		p.Sweep(line.Sweep[T]{Panel: vec.Line(u), Workers: workers, Finish: finish}, ws)
		return
	}
	defer ws.Release(ws.Mark())
	grid, width := vec.Packed(u, p.Rows(), len(u)/p.Rows()), p.MaxLanes(len(u))
	if grid.Lanes < vec.MinLanes || width == 0 {
		sweepRows(faster, grid, workers, ws)
		outer, inner := parallel.Divide(workers, grid.Lanes)
		parallel.Each(columns[T]{p, grid, inner}, grid.Lanes, outer, ws)
		finish.Run(grid.Real())
		return
	}
	b := blocks[T]{plan: p, grid: grid, count: scalar.CeilDiv(grid.Lanes, width), finish: finish}
	outer, inner := parallel.Divide(workers, b.count)
	b.workers = inner
	if rows := p.CoarseRows(); rows > 0 {
		coarse := scratch.Panel[T](ws, rows, grid.Lanes)
		parallel.Each(restriction[T]{b, coarse}, b.count, outer, ws)
		sweepRows(faster, coarse, workers, ws)
		parallel.Each(prolongation[T]{b, coarse}, b.count, outer, ws)
		return
	}
	if len(faster) > 1 || !b.fuse(faster[0], width, workers, ws) {
		sweepRows(faster, grid, workers, ws)
	}
	parallel.Each(b, b.count, outer, ws)
}

func sweepRows[T scalar.Number](plans []*line.Plan[T], grid vec.Panel[T], workers int, ws *scratch.Stack) {
	outer, inner := parallel.Divide(workers, grid.Rows)
	parallel.Each(slabs[T]{plans, grid, inner}, grid.Rows, outer, ws)
}

// slabs is the task that sweeps each row of a grid along the faster axes.
type slabs[T scalar.Number] struct {
	plans   []*line.Plan[T]
	grid    vec.Panel[T]
	workers int
}

func (s slabs[T]) Do(part int, ws *scratch.Stack) {
	sweep(s.plans, s.grid.Row(part), vec.Finisher{}, s.workers, ws)
}

// columns is the task that sweeps down a grid one column at a time.
type columns[T scalar.Number] struct {
	plan    *line.Plan[T]
	grid    vec.Panel[T]
	workers int
}

func (c columns[T]) Do(part int, ws *scratch.Stack) {
	column, own := c.grid.Columns(part, part+1), scratch.Panel[T](ws, c.grid.Rows, 1)
	own.Copy(column)
	c.plan.Sweep(line.Sweep[T]{Panel: own, Workers: c.workers}, ws)
	column.Copy(own)
}

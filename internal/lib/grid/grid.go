// Package grid applies a Kronecker product to a grid: one product of package line
// along each axis, in the order that moves the least memory.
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

// A Grid applies one square plan along each axis, in place. The first axis runs fastest.
type Grid[T scalar.Number] struct {
	plans   []*line.Plan[T]
	workers int
}

// New chooses a method for each axis. The product uses at most the given workers, 0
// meaning GOMAXPROCS.
func New[T scalar.Number](axes []line.Operator[T], workers int) *Grid[T] {
	return FromPlans(Plans(axes, 1), workers)
}

// Plans chooses a method for each axis, of so many grids that lie one after another.
func Plans[T scalar.Number](axes []line.Operator[T], grids int) []*line.Plan[T] {
	plans := make([]*line.Plan[T], len(axes))
	lanes := 1
	size := grids
	for _, op := range axes {
		size *= op.Rows
	}
	for i, op := range axes {
		op.Batch = size / op.Rows
		if i > 0 {
			op.Across = lanes >= vec.MinLanes && scalar.IsReal[T]()
			op.Faster = plans[i-1].AsFaster()
		}
		plans[i] = op.Plan(op.Cheapest())
		lanes *= op.Rows
	}
	return plans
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

// NonNegative reports whether no entry of the exact matrix is negative.
func (g *Grid[T]) NonNegative() bool {
	return !slices.ContainsFunc(g.plans, func(p *line.Plan[T]) bool { return !p.NonNegative() })
}

// Apply replaces u by the product. The last sweep applies finish on its way.
func (g *Grid[T]) Apply(u []T, finish vec.Finisher) {
	ws := scratch.Get()
	defer ws.Put()
	sweep(g.plans, slices.Clip(u), finish, g.workers, ws) // prefetches go up to the capacity
}

// ApplyScaled replaces u by gain times the product, and then applies finish, whose Gain it sets.
// size is about max|u|. If that is tiny or huge, it is scaled out first.
func (g *Grid[T]) ApplyScaled(u []T, size float64, gain scalar.Factor, finish vec.Finisher) {
	Scaled(u, size, g.plans[0].Tiny(), gain, finish, func(finish vec.Finisher) { g.Apply(u, finish) })
}

// Scaled is ApplyScaled for any product in place. Data below tiny counts as tiny.
func Scaled[T scalar.Number](u []T, size, tiny float64, gain scalar.Factor, finish vec.Finisher, multiply func(vec.Finisher)) {
	if size > 0 && size < tiny || size > 1/scalar.Small {
		_, exp := math.Frexp(size)
		scalar.Scale(u, u, scalar.One.Shift(-exp))
		gain = gain.Shift(exp)
	}
	finish.Gain = gain.Float()
	if scalar.ComfortableShift(finish.Gain) == 0 && finish.Gain != 0 && scalar.Finite(finish.Gain) {
		multiply(finish)
		return
	}
	multiply(vec.Finisher{})
	scalar.Scale(u, u, gain)
	finish.Gain = 1
	finish.Run(vec.Line(scalar.Floats(u)))
}

// sweep applies the plans to u. The products along different axes commute, so the
// faster axes go wherever they cost least: onto the coarse rows of the slowest, into the
// reading of its rows, or else before it, block by block.
func sweep[T scalar.Number](plans []*line.Plan[T], u []T, finish vec.Finisher, workers int, ws *scratch.Stack) {
	faster := plans[:len(plans)-1]
	p := plans[len(plans)-1]
	if len(faster) == 0 {
		p.Sweep(line.Sweep[T]{Panel: vec.Line(u), Workers: workers, Finish: finish}, ws)
		return
	}
	defer ws.Release(ws.Mark())
	grid := vec.Packed(u, p.Rows(), len(u)/p.Rows())
	width := p.MaxLanes(len(u))
	if grid.Lanes < vec.MinLanes || width == 0 {
		SweepRows(faster, grid, workers, ws)
		sweepColumns(plans[len(faster):], grid, workers, ws)
		finish.Run(grid.Real())
		return
	}
	if workers == 1 && line.SweepStored(plans, u, finish, ws) {
		return
	}
	b := blocks[T]{plan: p, grid: grid, count: scalar.CeilDiv(grid.Lanes, width), finish: finish}
	outer, inner := parallel.Divide(workers, b.count)
	b.workers = inner
	if len(faster) == 1 && canCascade(faster[0], p) {
		cascade(faster[0], b, workers, ws)
		return
	}
	if rows := p.CoarseRows(); rows > 0 {
		coarse := scratch.Panel[T](ws, rows, grid.Lanes)
		parallel.Each(restriction[T]{b, coarse}, b.count, outer, ws)
		SweepRows(faster, coarse, workers, ws)
		parallel.Each(prolongation[T]{b, coarse}, b.count, outer, ws)
		return
	}
	if len(faster) > 1 || !b.fuse(faster[0], width, workers, ws) {
		SweepRows(faster, grid, workers, ws)
	}
	parallel.Each(b, b.count, outer, ws)
}

// SweepRows applies the plans to each row of a panel, which is a grid of their axes.
func SweepRows[T scalar.Number](plans []*line.Plan[T], grid vec.Panel[T], workers int, ws *scratch.Stack) {
	count := plans[0].LinesAtOnce()
	if len(plans) > 1 {
		count = line.GridsAtOnce(plans, grid.Lanes)
	}
	if count > 0 {
		parallel.Each(lines[T]{plans, grid, count}, scalar.CeilDiv(grid.Rows, count), workers, ws)
		return
	}
	outer, inner := parallel.Divide(workers, grid.Rows)
	parallel.Each(planes[T]{plans, grid, inner}, grid.Rows, outer, ws)
}

// planes is the task that sweeps each row of a grid along the faster axes.
type planes[T scalar.Number] struct {
	plans   []*line.Plan[T]
	grid    vec.Panel[T]
	workers int
}

func (s planes[T]) Do(part int, ws *scratch.Stack) {
	sweep(s.plans, s.grid.Row(part), vec.Finisher{}, s.workers, ws)
}

// lines is the task that multiplies several rows of a grid at once.
type lines[T scalar.Number] struct {
	plans []*line.Plan[T]
	grid  vec.Panel[T]
	count int
}

func (l lines[T]) Do(part int, ws *scratch.Stack) {
	if rows := l.grid.Slice(part*l.count, min((part+1)*l.count, l.grid.Rows)); len(l.plans) == 1 {
		l.plans[0].SweepLines(rows, ws)
	} else {
		line.SweepGrids(l.plans, rows, ws)
	}
}

// sweepColumns sweeps down a grid as lines, by transposing a few columns at a time.
func sweepColumns[T scalar.Number](plan []*line.Plan[T], grid vec.Panel[T], workers int, ws *scratch.Stack) {
	c := columns[T]{plan: plan, grid: grid, count: min(2*scratch.CacheLine, max(1, 3*grid.Lanes/5))}
	parts := scalar.CeilDiv(grid.Lanes, c.count)
	outer, inner := 1, workers
	if grid.Lanes > vec.MinLanes*c.count/2 { // or workers would write the same lines of the cache
		outer, inner = parallel.Divide(workers, parts)
	}
	c.workers = inner
	parallel.Each(c, parts, outer, ws)
}

type columns[T scalar.Number] struct {
	plan           []*line.Plan[T] // just one
	grid           vec.Panel[T]
	count, workers int
}

func (c columns[T]) Do(part int, ws *scratch.Stack) {
	block := c.grid.Columns(part*c.count, min((part+1)*c.count, c.grid.Lanes))
	own := scratch.Panel[T](ws, block.Lanes, block.Rows)
	own.Transpose(block)
	SweepRows(c.plan, own, c.workers, ws)
	block.Transpose(own)
}

package axis

import (
	"math"

	"github.com/triexp/triexp/internal/vec"
)

// A Grid applies the Kronecker product of one square plan for each axis, in
// place. The first axis runs fastest.
type Grid struct {
	plans   []*Plan[float64]
	workers int
}

// stripLanes is the width of the strips that a slow axis is swept in: long
// enough for the prefetcher, and short enough for a tile to stay in the cache.
const stripLanes = 256

// NewGrid returns the grid of the plans. It uses at most the given workers, 0
// meaning GOMAXPROCS.
func NewGrid(plans []*Plan[float64], workers int) *Grid {
	size, cost := 1.0, 0.0
	for _, p := range plans {
		size, cost = size*float64(p.rows), cost+p.cost/float64(p.rows)
	}
	return &Grid{plans, Workers(workers, size*cost)}
}

// Apply replaces u by the product. The last sweep applies finish on its way.
func (g *Grid) Apply(u []float64, finish vec.Finisher) {
	ws := getWorkspace()
	defer putWorkspace(ws)
	sweep(g.plans, u, finish, g.workers, ws)
}

// sweep first finishes each slab of the faster axes while it is in the cache,
// and then goes along the slowest axis.
func sweep(plans []*Plan[float64], u []float64, finish vec.Finisher, workers int, ws *workspace) {
	p := plans[len(plans)-1]
	if len(plans) == 1 {
		p.product(job[float64]{dst: vec.Line(u), src: signal[float64]{vec.Line(u), p.walls}, workers: workers, finish: finish}, ws)
		return
	}
	grid := packed(u, p.rows, len(u)/p.rows)
	outer, inner := divide(workers, grid.Rows)
	each(slabs{plans[:len(plans)-1], grid, inner}, grid.Rows, outer, ws)

	if grid.Lanes < vec.MinLanes || !p.method.traits().takesPanels {
		outer, inner = divide(workers, grid.Lanes)
		each(columns{p, grid, inner}, grid.Lanes, outer, ws)
		finish.Run(grid)
		return
	}
	count := ceilDiv(grid.Lanes, stripLanes)
	outer, inner = divide(workers, count)
	each(strips{p, grid, count, finish, inner}, count, outer, ws)
}

// divide gives the workers to the parts if there are enough to share evenly,
// and otherwise to the work within each part.
func divide(workers, parts int) (outer, inner int) {
	if parts >= 3*workers || parts%workers == 0 {
		return workers, 1
	}
	return 1, workers
}

// slabs is the task that sweeps each row of a grid along the faster axes.
type slabs struct {
	plans   []*Plan[float64]
	grid    vec.Panel[float64]
	workers int
}

func (s slabs) do(part int, ws *workspace) {
	sweep(s.plans, s.grid.Row(part), vec.Finisher{}, s.workers, ws)
}

// strips is the task that sweeps down a grid, with vectors across its rows.
type strips struct {
	plan    *Plan[float64]
	grid    vec.Panel[float64]
	count   int
	finish  vec.Finisher
	workers int
}

func (s strips) do(part int, ws *workspace) {
	vectors := s.grid.Lanes / vec.MinLanes
	border := func(part int) int {
		if part == s.count {
			return s.grid.Lanes
		}
		return (vectors/s.count*part + min(part, vectors%s.count)) * vec.MinLanes
	}
	j, end := border(part), border(part+1)
	strip := s.grid.Columns(j, end)
	s.plan.product(job[float64]{
		dst: strip, src: signal[float64]{strip, s.plan.walls}, workers: s.workers, finish: s.finish.From(j),
	}, ws)
}

// columns is the task that sweeps down a grid one column at a time.
type columns struct {
	plan    *Plan[float64]
	grid    vec.Panel[float64]
	workers int
}

func (c columns) do(part int, ws *workspace) {
	column, line := c.grid.Columns(part, part+1), takePanel[float64](ws, c.grid.Rows, 1)
	line.Copy(column)
	c.plan.product(job[float64]{dst: line, src: signal[float64]{line, c.plan.walls}, workers: c.workers}, ws)
	column.Copy(line)
}

// Extremes returns the least and the greatest element of u, or NaN if any
// element is not finite. It uses at most the given workers, 0 meaning GOMAXPROCS.
func Extremes(u []float64, workers int) (lo, hi float64) {
	ws := getWorkspace()
	defer putWorkspace(ws)
	parts := ceilDiv(len(u), extremesPart)
	scan := extremes{u, take[float64](ws, 2*parts)}
	each(scan, parts, Workers(workers, passCost*float64(len(u))), ws)
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range scan.results {
		lo, hi = min(lo, v), max(hi, v)
	}
	return lo, hi
}

const extremesPart = 1 << 15

// extremes is the task that scans each part of u.
type extremes struct{ u, results []float64 }

func (e extremes) do(part int, _ *workspace) {
	rest := e.u[part*extremesPart:]
	e.results[2*part], e.results[2*part+1] = vec.Extremes(rest[:min(extremesPart, len(rest))])
}

package axis

import (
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
const stripLanes = 512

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
		p.product(job[float64]{dst: vec.Line(u), src: signal[float64]{Panel: vec.Line(u)}, workers: workers, finish: finish}, ws)
		return
	}
	defer ws.release(ws.used)
	grid, is := packed(u, p.rows, len(u)/p.rows), p.method.traits()
	inStrips := grid.Lanes >= vec.MinLanes && is.takesPanels
	s := strips{plan: p, grid: grid, count: ceilDiv(grid.Lanes, stripLanes), finish: finish}
	var ahead int
	if len(plans) == 2 && inStrips && is.takesCrossings {
		s.crossing, s.back, ahead = crossingOf(plans[0])
	}
	if s.crossing.stencil != nil {
		rows := (s.count + 1) * grid.Rows
		s.borders = packed(take[float64](ws, rows*(s.back+ahead)), rows, s.back+ahead)
		each(saveBorders{s, plans[0].walls}, ceilDiv(grid.Rows, bordersPart), workers, ws)
	} else {
		outer, inner := divide(workers, grid.Rows)
		each(slabs{plans[:len(plans)-1], grid, inner}, grid.Rows, outer, ws)
	}
	if inStrips {
		workers, s.workers = divide(workers, s.count)
		each(s, s.count, workers, ws)
		return
	}
	outer, inner := divide(workers, grid.Lanes)
	each(columns{p, grid, inner}, grid.Lanes, outer, ws)
	finish.Run(grid)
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

	// With a crossing, borders has for each border and row the back columns before
	// it and those after.
	crossing crossing
	borders  vec.Panel[float64]
	back     int
}

// border returns the first column of a strip.
func (s *strips) border(part int) int {
	if part == s.count {
		return s.grid.Lanes
	}
	vectors := s.grid.Lanes / vec.MinLanes
	return (vectors/s.count*part + min(part, vectors%s.count)) * vec.MinLanes
}

func (s strips) do(part int, ws *workspace) {
	j, rows := s.border(part), s.grid.Rows
	src := signal[float64]{Panel: s.grid.Columns(j, s.border(part+1)), crossing: s.crossing}
	if s.crossing.stencil != nil {
		src.crossing.left = s.borders.Every(part*rows, 1, rows).Columns(0, s.back)
		src.crossing.right = s.borders.Every((part+1)*rows, 1, rows).Columns(s.back, s.borders.Lanes)
	}
	s.plan.product(job[float64]{dst: src.Panel, src: src, workers: s.workers, finish: s.finish.From(j)}, ws)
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
	c.plan.product(job[float64]{dst: line, src: signal[float64]{Panel: line}, workers: c.workers}, ws)
	column.Copy(line)
}

package axis

import "github.com/triexp/triexp/internal/vec"

// A Grid applies the Kronecker product of one square plan for each axis, in
// place. The first axis runs fastest.
type Grid struct {
	plans   []*Plan[float64]
	workers int
}

// NewGrid returns the grid of the plans, each made with the one before as its
// Operator.Faster. It uses at most the given workers, 0 meaning GOMAXPROCS.
func NewGrid(plans []*Plan[float64], workers int) *Grid {
	cost := plans[len(plans)-1].cost
	for _, p := range plans[:len(plans)-1] {
		cost *= float64(p.rows)
	}
	return &Grid{plans, Workers(workers, cost)}
}

// Workers returns how many goroutines the product uses.
func (g *Grid) Workers() int { return g.workers }

// Apply replaces u by the product. The last sweep applies finish on its way.
func (g *Grid) Apply(u []float64, finish vec.Finisher) {
	ws := getWorkspace()
	defer putWorkspace(ws)
	sweep(g.plans, u, finish, g.workers, ws)
}

// sweep applies the plans to u. The products along different axes commute, so the
// faster axes go wherever they cost least: into the middle of a reducer along the
// slowest, into the reading of its rows, or else before it, slab by slab.
func sweep(plans []*Plan[float64], u []float64, finish vec.Finisher, workers int, ws *workspace) {
	faster, p := plans[:len(plans)-1], plans[len(plans)-1]
	if len(faster) == 0 {
		p.product(job[float64]{dst: vec.Line(u), src: signal[float64]{Panel: vec.Line(u)}, workers: workers, finish: finish}, ws)
		return
	}
	defer ws.release(ws.used)
	grid, is := packed(u, p.rows, len(u)/p.rows), p.method.traits()
	if grid.Lanes < vec.MinLanes || is.strip == 0 {
		sweepRows(faster, grid, workers, ws)
		outer, inner := divide(workers, grid.Lanes)
		each(columns{p, grid, inner}, grid.Lanes, outer, ws)
		finish.Run(grid)
		return
	}
	if is.stencil != nil {
		is.strip = directStrip(is.span, len(u))
	}
	s := strips{plan: p, grid: grid, count: ceilDiv(grid.Lanes, is.strip), finish: finish}
	outer, inner := divide(workers, s.count)
	s.workers = inner
	if r, ok := p.method.(reducer); ok && !p.hasCorrections() && isFarFewer(r.reducedRows(p.rows), p.rows) {
		reduced := takePanel[float64](ws, r.reducedRows(p.rows), grid.Lanes)
		each(reduceStrips{s, r, reduced}, s.count, outer, ws)
		sweepRows(faster, reduced, workers, ws)
		each(expandStrips{s, r, reduced}, s.count, outer, ws)
		return
	}
	if len(faster) == 1 && is.stencil != nil && canCross(faster[0], is.strip) {
		each(newCrossedStrips(s, faster[0], workers, ws), s.count, outer, ws)
		return
	}
	sweepRows(faster, grid, workers, ws)
	each(s, s.count, outer, ws)
}

// isFarFewer reports whether the reduced rows, and a strip of them in the making, fit
// in one copy of the grid.
func isFarFewer(reduced, rows int) bool { return 2*reduced < rows }

func sweepRows(plans []*Plan[float64], grid vec.Panel[float64], workers int, ws *workspace) {
	outer, inner := divide(workers, grid.Rows)
	each(slabs{plans, grid, inner}, grid.Rows, outer, ws)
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

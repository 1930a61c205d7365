package resolvent

import (
	"math"
	"slices"
	"sync"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Grid is the Kronecker sum L of some axes, taken to modes along all but one. It is immutable, and
// serves any z. The first axis runs fastest.
type Grid struct {
	set     *vec.Set
	size    int
	workers int
	across  []modalAxis
	line    *Axis
	stride  int       // of the line axis
	rates   []float64 // of the mode of each line
	// The kernels take their pivots from the rows or the columns, whichever balance. If they cannot
	// serve the line axis, both are nil.
	pivotRuns, runs []vec.Run
}

// A modalAxis is one that goes to modes.
type modalAxis struct {
	basis
	n, stride int
}

// maxInLanes is the longest axis for the kernels. They eliminate in order, so their error
// can grow as n times the rounding.
const maxInLanes = 1 << 15

// AnyAxis lets New choose the line axis.
const AnyAxis = -1

// point is the line axis of a grid whose axes all go to modes.
var point = &Axis{N: 1, Cells: []Cell{{Equation: vec.Equation{Mass: 1, Across: 1}}}}

// New returns the grid with the given line axis, which alone need not be uniform; or nil if the others have
// no good modes, as with a strong drift. It uses at most the given workers, 0 meaning GOMAXPROCS.
func New(axes []*Axis, lineAxis, workers int) *Grid {
	g := &Grid{set: vec.Active, size: 1, line: point, rates: []float64{0}}
	for _, a := range axes {
		g.size *= a.N
	}
	if lineAxis == AnyAxis {
		lineAxis = cheapestLineAxis(axes, g.size)
	}
	cost := costWith(axes, lineAxis, g.size)
	if math.IsInf(cost, 1) {
		return nil
	}
	g.workers = parallel.Workers(workers, cost*float64(g.size))
	g.stride = g.size
	bases := make([]basis, len(axes))
	stride := 1
	for i, a := range axes {
		if i == lineAxis {
			g.line, g.stride = a, stride
		} else {
			if twin := slices.IndexFunc(axes[:i], a.Equal); twin >= 0 && twin != lineAxis {
				bases[i] = bases[twin]
			} else {
				bases[i] = planBasis(a, g.size/a.N, axes[0].IsLayered).build()
			}
			g.across = append(g.across, modalAxis{bases[i], a.N, stride})
			g.rates = allSums(g.rates, bases[i].decayRates())
		}
		stride *= a.N
	}
	if form := g.line.balancedForm(); form != nil {
		g.pivotRuns, g.runs = g.line.runs(form), g.line.runs(g.line.rows())
	}
	return g
}

// ByReduction returns the same grid without the kernels, so that rounding grows only as log n.
func (g *Grid) ByReduction() *Grid {
	own := *g
	own.pivotRuns, own.runs = nil, nil
	return &own
}

// allSums returns every sum of one of each, the first running fastest.
func allSums(fast, slow []float64) []float64 {
	sums := vec.NewPanel(len(slow), len(fast))
	for i, v := range slow {
		f64.AddScalar(sums.Row(i), fast, v)
	}
	return sums.Data
}

// balancedForm returns the equations from which the kernels get good pivots, or nil if there are none.
func (a *Axis) balancedForm() []vec.Equation {
	if a.Ring || a.N > maxInLanes {
		return nil
	}
	return a.balancedSide()
}

// balancedSide returns the rows or the columns, whichever have the losses that cancel less; or nil if that
// changes along the axis.
func (a *Axis) balancedSide() []vec.Equation {
	switch {
	case !slices.ContainsFunc(a.Cells, func(c Cell) bool { return c.Loss < min(0, c.ColumnLoss) }):
		return a.rows()
	case !slices.ContainsFunc(a.Cells, func(c Cell) bool { return c.ColumnLoss < min(0, c.Loss) }):
		return a.columns()
	}
	return nil
}

// cheapestLineAxis may return len(axes), which stands for none.
func cheapestLineAxis(axes []*Axis, size int) (best int) {
	if len(axes) == 1 {
		return 0
	}
	least := math.Inf(1)
	for i := range len(axes) + 1 {
		if cost := costWith(axes, i, size); cost < least {
			best, least = i, cost
		}
	}
	return best
}

// The nanoseconds for a point of a real solve: in lanes, more if those must be transposed, and as a Line.
const laneCost, transposeCost, lineCost = 1.5, 0.5, 5

// costWith returns about the nanoseconds for a point of a solve with the given line axis.
func costWith(axes []*Axis, lineAxis, size int) float64 {
	cost, peclet := laneCost, 0.0
	for i, a := range axes {
		switch {
		case i != lineAxis:
			cost += 2 * planBasis(a, size/a.N, axes[0].IsLayered).cost
			peclet += a.peclet()
		case a.balancedForm() == nil:
			cost += lineCost
		case i < len(axes)-1:
			cost += transposeCost
		}
	}
	if peclet > maxPeclet {
		return math.Inf(1)
	}
	return cost + 10*peclet // what the modes of a drift lose in accuracy is worth some time
}

func (g *Grid) lines(u []float64, n, stride int) lineSet {
	return lineSet{grid: u, n: n, stride: stride, count: g.size / n}
}

// transform takes u to modes across the line axis, or back.
func (g *Grid) transform(way direction, u []float64, ws *scratch.Stack) {
	for _, a := range g.across {
		t := transformTask{a.basis, way, g.lines(u, a.n, a.stride), a.lanes()}
		if a.stride > t.lanes/2 && a.stride < t.lanes { // whole planes need no second copy
			t.lanes = a.stride
		}
		parallel.Each(t, t.lines.parts(t.lanes), g.workers, ws)
	}
}

type transformTask struct {
	basis basis
	way   direction
	lines lineSet
	lanes int
}

func (t transformTask) Do(part int, ws *scratch.Stack) {
	t.basis.transform(t.way, t.lines.part(part, t.lanes), ws)
}

// lanesFor returns how many lines the kernels should take at once, if each point needs so many
// numbers of scratch; or 0 if lanes that are mostly empty would take too much of it.
func (g *Grid) lanesFor(numbers int) int {
	const cached, enough = 1 << 16, 32 // numbers in half the second-level cache; lanes that hide the latency
	lines := len(g.rates)
	if g.runs == nil || vec.MinLanes*numbers*g.line.N > max(4*cached, 2*g.size) {
		return 0
	}
	lanes := max(cached/(numbers*g.line.N), min(enough, lines/(4*numbers)))
	return scalar.RoundUp(max(1, min(lanes, lines, 2*enough)), vec.MinLanes)
}

// Solve replaces f by (z − L)⁻¹·f.
func (g *Grid) Solve(f []float64, z float64) {
	ws := scratch.Get()
	defer ws.Put()
	g.transform(toModes, f, ws)
	t := solveTask{g, g.lines(f, g.line.N, g.stride), g.lanesFor(2), z}
	if len(g.rates) == 1 {
		t.lanes = 0
	}
	parallel.Each(t, t.lines.parts(max(1, t.lanes)), g.workers, ws)
	g.transform(toPoints, f, ws)
}

// solveTask solves for each block of modes, or for each mode if lanes is 0.
type solveTask struct {
	*Grid
	lines lineSet
	lanes int
	z     float64
}

func (t solveTask) Do(part int, ws *scratch.Stack) {
	if t.lanes == 0 {
		t.solveLine(t.lines.part(part, 1), ws)
		return
	}
	lines := t.lines.part(part, t.lanes)
	s := t.newSystems(lines, t.lanes, false, ws)
	defer s.release()
	fill(s.Shifts, t.z)
	unknowns := vec.Packed(s.Unknowns[t.lanes:], lines.n, t.lanes)
	lines.gather(unknowns)
	t.factor(s)
	t.substitute(s)
	lines.scatter(unknowns)
}

func (t solveTask) solveLine(line lineSet, ws *scratch.Stack) {
	factors := realLines.Get().(*Line[float64])
	defer realLines.Put(factors)
	factors.Factor(t.line, t.z, t.rates[line.first])
	if rows, ok := line.asRows(); ok {
		factors.Solve(rows.Data)
		return
	}
	own := scratch.Panel[float64](ws, line.n, 1)
	line.gather(own)
	factors.Solve(own.Data)
	line.scatter(own)
}

var (
	realLines    = sync.Pool{New: func() any { return new(Line[float64]) }}
	complexLines = sync.Pool{New: func() any { return new(Line[complex128]) }}
)

// systems are pooled, since a pointer that goes to a kernel through an interface escapes.
type systems struct{ vec.Systems }

var systemsPool = sync.Pool{New: func() any { return new(systems) }}

func (s *systems) release() {
	*s = systems{}
	systemsPool.Put(s)
}

// newSystems returns the memory for some lines, with their Rates. Spare lanes repeat the last.
func (g *Grid) newSystems(lines lineSet, lanes int, isComplex bool, ws *scratch.Stack) *systems {
	s := systemsPool.Get().(*systems)
	s.Lanes, s.Complex = lanes, isComplex
	rows := func(count int) []float64 { return scratch.Take[float64](ws, count*s.Width()) }
	s.Shifts, s.Share, s.Weights, s.Rates = rows(1), rows(1), rows(1), rows(1)
	s.Inverses, s.Unknowns = rows(lines.n), rows(lines.n+2)
	clear(s.Unknowns[:s.Width()])
	clear(s.Unknowns[(lines.n+1)*s.Width():])
	copy(s.Rates, g.rates[lines.first:][:lines.count])
	fill(s.Rates[lines.count:], s.Rates[lines.count-1])
	return s
}

func (g *Grid) factor(s *systems) {
	clear(s.Share)
	for _, run := range g.pivotRuns {
		g.set.Factor(&s.Systems, run)
	}
}

func (g *Grid) substitute(s *systems) {
	for _, run := range g.runs {
		g.set.Forward(&s.Systems, run)
	}
	for _, run := range slices.Backward(g.runs) {
		g.set.Backward(&s.Systems, run)
	}
}

func fill(x []float64, value float64) {
	for i := range x {
		x[i] = value
	}
}

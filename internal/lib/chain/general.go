package chain

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A General is exp(t·A) for a tridiagonal A with no negative entry off its diagonal. It is safe for concurrent use.
type General struct {
	line *resolvent.Axis
	// plans are for the matrix and its transpose.
	plans   [2]func() *Exp
	entries func() *Entries // or nil, if there are too many
	// Then a column or a row comes from a product with the plan of the same index.
	recent [2]recentLines
	// usual is the side for an entry on its own: the one whose total a product keeps.
	usual int
}

// The sides of a matrix, as indices of its plans.
const byColumn, byRow = 0, 1

// keptLines is how many rows, and how many columns, can be read side by side at one product each.
const keptLines = 8

// recentLines are the last few rows or columns, each in the slot of its index modulo keptLines.
type recentLines struct {
	asked [keptLines]atomic.Int64 // 1 + the index that At was last called with
	kept  [keptLines]atomic.Pointer[keptLine]
}

type keptLine struct {
	index  int
	values []float64
}

// NewGeneral takes the three diagonals by rows, with sub[0] = super[n−1] = 0.
func NewGeneral(sub, diag, super []float64, time float64) (*General, Problem) {
	const room = 4 // halvings that keep the sums of the entries in range
	line := newLine(sub, diag, super, 1.0/(1<<room))
	mant, exp := math.Frexp(time)
	t := scalar.Factor{Mant: mant, Exp: exp + room}
	plan := func(line *resolvent.Axis) (*Exp, Problem) {
		return New(resolvent.Operator{Axes: []*resolvent.Axis{line}}, t, Needs{InNorm: true, Products: 2, Workers: 1})
	}
	e, problem := plan(line)
	if problem != None {
		return nil, problem
	}
	g := &General{line: line, usual: byRow}
	if e.conserves {
		g.usual = byColumn
	}
	g.plans[0] = func() *Exp { return e }
	g.plans[1] = sync.OnceValue(func() *Exp {
		transposed, problem := plan(line.Transposed())
		if problem == None {
			return transposed
		}
		// A contour served one way only, or rounding moved the largest eigenvalue.
		o, _ := newOperator(resolvent.Operator{Axes: []*resolvent.Axis{line.Transposed()}}, t, e.Needs)
		if g.entries != nil {
			return &Exp{operator: o, method: g.entries().transposed(line), substeps: 1}
		}
		return bySeries(o)
	})
	if line.N <= MaxSquared {
		g.entries = sync.OnceValue(func() *Entries {
			if entries, ok := e.method.(*Entries); ok {
				return entries
			}
			return Squared(line, t)
		})
	}
	if g.overflows(e) {
		return nil, Overflows
	}
	return g, None
}

// newLine returns the axis of a multiple of the matrix. If each diagonal entry is within 2 ulp of balancing its row, or of
// losing from it, it is taken to do so; and else the same for the columns. At a long time that rounding would swamp the answer.
func newLine(sub, diag, super []float64, factor float64) *resolvent.Axis {
	n := len(diag)
	losses := [2][]dd.Real{make([]dd.Real, n), make([]dd.Real, n)} // of the rows and of the columns
	var balanced [2]int
	var gains [2]bool
	isRounding := func(side, i int) bool {
		_, exp := math.Frexp(max(math.Abs(diag[i]*factor), 0x1p-1022))
		return math.Abs(losses[side][i].Hi) <= math.Ldexp(1, exp-52)
	}
	for i := range n {
		own := dd.Float(-diag[i] * factor)
		losses[0][i] = own.Sub(dd.Sum(sub[i]*factor, super[i]*factor))
		losses[1][i] = own.Sub(dd.Sum(sub[(i+1)%n]*factor, super[(i+n-1)%n]*factor))
		for side := range losses {
			if isRounding(side, i) {
				balanced[side]++
			} else if losses[side][i].Hi < 0 {
				gains[side] = true
			}
		}
	}
	side := 0
	if gains[0] || !gains[1] && balanced[1] > balanced[0] {
		side = 1
	}
	line := &resolvent.Axis{N: n, Cells: make([]resolvent.Cell, n), IsLayered: true}
	for i := range n {
		if !gains[side] && isRounding(side, i) {
			losses[1-side][i] = losses[1-side][i].Sub(losses[side][i])
			losses[side][i] = dd.Real{}
		}
		line.Cells[i].Equation = vec.Equation{Lower: sub[i] * factor, Upper: super[i] * factor, Loss: losses[0][i].Hi, Mass: 1}
		line.Cells[i].ColumnLoss = losses[1][i].Hi
	}
	return line
}

// overflows reports whether an entry does, or of a long line whether the norm does.
func (g *General) overflows(e *Exp) bool {
	logMax := math.Log(math.MaxFloat64)
	if e.Vanishes() || e.bound < logMax {
		return false
	}
	logs := e.LogNorms()
	logNorm := logs[len(logs)-1]
	if logNorm < logMax || g.entries == nil || !(logNorm < logMax+math.Log(float64(g.line.N))) {
		return !(logNorm < logMax)
	}
	entries := g.entries()
	return math.IsInf(scalar.Times(entries.factor(), slices.Max(entries.values())), 1)
}

// Order returns the number of rows.
func (g *General) Order() int { return g.line.N }

// Bandwidth returns how many diagonals below and above the main one may be nonzero: as many as a path can cross.
func (g *General) Bandwidth() (lower, upper int) {
	down, up := 0, 0
	for _, c := range g.line.Cells {
		down++
		up++
		if c.Lower == 0 {
			down = 0
		}
		if c.Upper == 0 {
			up = 0
		}
		lower, upper = max(lower, down), max(upper, up)
	}
	return lower, upper
}

// Apply sets dst to the product with x.
func (g *General) Apply(dst, x []float64, _ int) {
	bulk.Copy(dst, x)
	g.plans[0]().ApplyScaled(dst, 0, scalar.One, vec.Finisher{})
}

// Multiply sets dst to the product of the matrix, or of its transpose, with src. They are the same panel or do not overlap.
func (g *General) Multiply(dst, src vec.Panel[float64], trans bool, _ int) {
	plan := g.plans[0]
	if trans {
		plan = g.plans[1]
	}
	ws := scratch.Get()
	defer ws.Put()
	column := vec.Line(scratch.Take[float64](ws, g.line.N))
	for j := range src.Lanes {
		column.Copy(src.Columns(j, j+1))
		plan().apply(column.Data, scalar.One, ws)
		dst.Columns(j, j+1).Copy(column)
	}
}

// At returns the entry in row i and column j.
func (g *General) At(i, j int) float64 {
	if g.entries != nil {
		e := g.entries()
		return scalar.Times(e.factor(), e.Row(i)[j])
	}
	index := [2]int{byColumn: j, byRow: i}
	var isRepeated [2]bool
	for side, k := range index {
		isRepeated[side] = g.recent[side].asked[k%keptLines].Swap(int64(k+1)) == int64(k+1)
	}
	for _, side := range [2]int{g.usual, 1 - g.usual} {
		if line := g.recent[side].kept[index[side]%keptLines].Load(); line != nil && line.index == index[side] {
			return line.values[index[1-side]]
		}
	}
	// gonum reads a row or a column through At, so only the index that stays tells which of them is wanted.
	side := g.usual
	if isRepeated[1-side] && !isRepeated[side] {
		side = 1 - side
	}
	line := &keptLine{index[side], g.lineOf(side, index[side])}
	g.recent[side].kept[line.index%keptLines].Store(line)
	return line.values[index[1-side]]
}

// lineOf returns column k or row k, from a product.
func (g *General) lineOf(side, k int) []float64 {
	values := make([]float64, g.line.N)
	values[k] = 1
	g.plans[side]().ApplyScaled(values, 0, scalar.One, vec.Finisher{})
	return values
}

// LogAt returns ln of an entry.
func (g *General) LogAt(i, j int) float64 {
	if g.entries == nil {
		return extended.New(g.At(i, j), 0).LogAbs()
	}
	e := g.entries()
	return extended.New(e.Row(i)[j], float64(e.exp)).LogAbs()
}

// Fill writes the whole matrix into dst.
func (g *General) Fill(dst vec.Panel[float64], _ int) {
	for k := range g.line.N {
		switch {
		case g.entries != nil:
			scalar.Scale(dst.Row(k), g.entries().Row(k), g.entries().factor())
		case g.usual == byRow:
			copy(dst.Row(k), g.lineOf(byRow, k))
		default:
			dst.Columns(k, k+1).Copy(vec.Line(g.lineOf(byColumn, k)))
		}
	}
}

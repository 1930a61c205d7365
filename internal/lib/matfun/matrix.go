package matfun

import (
	"math"
	"slices"
	"sync"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Matrix is an immutable function of a tridiagonal Toeplitz matrix.
type Matrix[T scalar.Number] struct {
	problem
	form[T]
	walls   func() line.Walls[T]
	entries func() *entries[T]
	table   func() *table[T]
	plan    func() *scaledPlan[T]
	across  func() *line.Plan[T] // for many columns at once
	logAt   func(i, j int) float64
	// transpose is set between Partial walls, where reversing the indices would swap them.
	transpose func() *Matrix[T]
}

// A scaledPlan is the cheapest plan for a matrix divided by factor.
type scaledPlan[T scalar.Number] struct {
	plan   *line.Plan[T]
	factor scalar.Factor
}

func newMatrix[T scalar.Number](p problem, f form[T]) *Matrix[T] {
	m := &Matrix[T]{problem: p, form: f}
	gain, _ := p.splitScale(f.bound)
	if f.diffusion != nil {
		f.diffusion.Gain = gain
	}
	if f.modes != nil {
		for k := range f.modes.Terms {
			f.modes.Terms[k].Weight *= gain
		}
	}
	if f.smooth != nil {
		f.smooth.At = func(i, j int) float64 {
			return real(scalar.Complex(f.exact().at(i, j).Times(extended.Exp[T](m.scale().Neg())).Round()))
		}
	}
	m.walls = sync.OnceValue(m.newWalls)
	m.table = sync.OnceValue(m.newTable)
	m.entries = sync.OnceValue(m.newEntries)
	m.logAt = m.computeLogAt
	m.plan = sync.OnceValue(m.newPlan)
	m.across = sync.OnceValue(func() *line.Plan[T] {
		op, _ := m.Operator()
		op.Across, op.Batch = true, 64
		return op.Plan(op.Cheapest())
	})
	return m
}

// Zero returns the zero matrix of order n.
func Zero[T scalar.Number](n int) *Matrix[T] {
	var f form[T]
	f.build = func() (line.Kernel[T], dd.Real) { return line.Kernel[T]{Taps: []T{0}}, dd.Real{} }
	return newMatrix(problem{n: n, low: line.Absorbing, high: line.Absorbing}, f)
}

// Vanished returns the zero matrix, but with the logarithms of m's entries.
func (m *Matrix[T]) Vanished() *Matrix[T] {
	zero := Zero[T](m.n)
	zero.logAt = m.logAt
	return zero
}

// Order returns the number of rows.
func (m *Matrix[T]) Order() int { return m.n }

// LogBound returns an upper bound on ln of the largest entry.
func (m *Matrix[T]) LogBound() dd.Real { return m.bound }

// Inexact reports whether a product would be less accurate than promised.
func (m *Matrix[T]) Inexact() bool { return m.route == byNone }

// Stored returns about how many coefficients the matrix needs, and whether that
// is within the limit. If not, only LogBound and SurelyOverflows may be called.
func (m *Matrix[T]) Stored() (count float64, ok bool) { return m.stored, m.stored <= fault.MaxStored }

func (m *Matrix[T]) newWalls() line.Walls[T] {
	walls := line.Walls[T]{Low: m.low, High: m.high, Reversed: m.transposed}
	if m.isAbsorbing() {
		// Multirate products read a little further than the kernel reaches.
		walls.Drift = line.NewPowers[T](m.ratio(), int(min(2*m.reach+100, 8*fault.MaxStored)))
	}
	return walls
}

// Operator returns the matrix divided by e^scale, in every form that it has.
func (m *Matrix[T]) Operator() (op line.Operator[T], scale dd.Real) {
	if m.isSmall() {
		if math.Abs(m.bound.Hi) > 200 {
			scale = m.bound
		}
		return m.denseOperator(scale), scale
	}
	op = line.Operator[T]{Rows: m.n, Cols: m.n, Walls: m.walls()}
	op.Forms = line.Forms[T]{
		MinTaps: int(min(m.reach/2, float64(m.n))), Diffusion: m.diffusion, Modes: m.modes,
		Smooth: m.smooth, Resolvents: m.resolvents, Composite: m.composite,
	}
	op.Needs = line.Needs{
		NonNegative: isDiffusion[T](m.problem), Conserves: m.conserves,
		Entrywise: m.tol.IsEntrywise() && (m.hasRates() || m.a.Abs() != m.c.Abs()),
	}
	if m.build != nil {
		op.Kernel = m.productKernel
	}
	if m.quotient != nil {
		op.Quotient = m.quotient(m.scale())
	}
	if m.tilt.Hi != 0 {
		op.Tilt = line.NewPowers[float64](dd.Complex{Re: m.tilt}, m.n)
	}
	if m.diffusion != nil {
		op.MinTaps = int(min(float64(op.MinTaps), math.Sqrt(m.diffusion.Variance*m.diffusion.Depth)*2))
	}
	if m.route == byModes {
		op.MinTaps = m.n
	}
	return op, m.scale()
}

// scale returns ln of the factor that the forms of the Operator leave out.
func (m *Matrix[T]) scale() dd.Real {
	switch {
	case m.composite != nil || m.resolvents != nil:
		return dd.Real{}
	case m.smooth == nil && m.build != nil:
		return m.table().scale
	}
	_, scale := m.splitScale(m.bound)
	return scale
}

// Operators returns the factors of a Kronecker product divided by e^scale.
func Operators[T scalar.Number](matrices []*Matrix[T]) (axes []line.Operator[T], scale dd.Real) {
	for _, m := range matrices {
		op, rest := m.Operator()
		axes = append(axes, op)
		scale = scale.Add(rest)
	}
	return axes, scale
}

// productKernel returns the kernel without the taps that cannot matter.
func (m *Matrix[T]) productKernel() line.Kernel[T] {
	t := m.table()
	k := t.Kernel
	if m.keepTails {
		budget := t.budget(m.tol)
		k = k.Trim(budget)
		k.Extra = slices.DeleteFunc(slices.Clone(k.Extra), func(e line.Entry[T]) bool { return scalar.Abs(e.Value) < budget/8 })
	}
	if m.conserves && !m.tol.IsEntrywise() {
		// A term below the rounding of the sum is lost every time: a steady leak.
		k = k.Trim(0x1p-50)
		k.Taps = slices.Clone(k.Taps)
		line.Normalize(scalar.Floats(k.Taps), dd.Float(1))
	}
	return k
}

// maxSmall is the order up to which a product uses every entry by default.
const maxSmall = 64

func (m *Matrix[T]) isSmall() bool {
	return m.route == byEntries || m.n <= maxSmall && m.exact != nil && m.tol.keepsEntries() && !m.productOnly
}

// denseOperator returns the exact entries divided by e^scale.
func (m *Matrix[T]) denseOperator(scale dd.Real) line.Operator[T] {
	op := line.Operator[T]{Rows: m.n, Cols: m.n, Needs: line.Needs{Entrywise: m.tol.IsEntrywise(), NonNegative: isDiffusion[T](m.problem)}}
	op.Dense = func() vec.Panel[T] {
		e := entries[T]{source: m.exact(), n: m.n, lower: m.n - 1, upper: m.n - 1, factor: extended.Exp[T](scale.Neg()), nonNegative: isDiffusion[T](m.problem)}
		e.centrosymmetric = scalar.IsReal[T]() && m.a == m.c && m.low == m.high && m.corner[0] == m.corner[1]
		dense := vec.Packed(make([]T, m.n*m.n), m.n, m.n)
		e.fill(dense, 1)
		return dense
	}
	return op
}

func (m *Matrix[T]) newPlan() *scaledPlan[T] {
	op, scale := m.Operator()
	if m.isSmall() && scale.Hi > 0 { // they fit as they are, and scaled the least would underflow
		op = m.denseOperator(dd.Real{})
		scale = dd.Real{}
	}
	return &scaledPlan[T]{op.Plan(op.Cheapest()), scale.Exp()}
}

// Apply sets dst to the product of the matrix with x.
func (m *Matrix[T]) Apply(dst, x []T, workers int) {
	p := m.plan()
	p.plan.Apply(dst, x, p.factor, workers)
}

// Multiply sets dst to the product of the matrix, or of its transpose, with src.
// They are the same panel or do not overlap.
func (m *Matrix[T]) Multiply(dst, src vec.Panel[T], trans bool, workers int) {
	if trans && m.transpose != nil {
		m = m.transpose()
		trans = false
	}
	p := m.plan()
	// With a ≠ c both ends are alike, so reversing the indices transposes.
	batch := grid.Batch[T]{Line: p.plan, Reverse: trans && m.a != m.c, Scale: p.factor}
	if scalar.IsReal[T]() && src.Lanes >= vec.MinLanes && p.factor == scalar.One && m.bound.Hi <= 200 {
		batch.Across = m.across()
	}
	batch.Apply(dst, src, workers)
}

func (m *Matrix[T]) newEntries() *entries[T] {
	e := &entries[T]{n: m.n, lower: m.n - 1, upper: m.n - 1, factor: extended.Number[T]{Mant: 1}, nonNegative: isDiffusion[T](m.problem)}
	if m.exact != nil && (m.tol.keepsEntries() || m.low == line.Partial) {
		e.source = m.exact()
	} else {
		e.source = m.normwiseSource()
	}
	if ring, isRing := e.source.(*ringSum[T]); isRing {
		envelope := besseli.NewEnvelope(m.a.Round(), m.c.Round())
		e.source = ring.within(envelope.Lower(m.underflowDepth()), envelope.Upper(m.underflowDepth()))
	}
	switch t, tabulated := e.source.(tableSource[T]); {
	case tabulated:
		e.lower, e.upper = t.bandwidth()
	case m.a == dd.Complex{}:
		e.lower, e.upper = 0, 0
	case !m.isPeriodic():
		a, c := m.a.Round(), m.c.Round()
		if m.transposed {
			a, c = c, a
		}
		// Past these diagonals even the entries of a closed line underflow.
		envelope := besseli.NewEnvelope(a, c)
		depth := m.underflowDepth()
		if m.low == line.Partial {
			depth += 2 * m.logSize()
		}
		if m.composite != nil { // φ_k keeps what exp loses
			depth = max(depth, besseli.Underflow)
		}
		lower := envelope.Upper(depth)
		upper := -envelope.Lower(depth)
		if m.low == line.Partial { // a wall holds back what would have drifted away
			against := min(max(lower, upper), (depth+max(0, m.bound.Hi))*m.smoothness().Layer+1)
			lower, upper = max(lower, against), max(upper, against)
		}
		e.lower = e.lastDiagonal(lower, e.at)
		e.upper = e.lastDiagonal(upper, func(i, j int) T { return e.at(j, i) })
	}
	return e
}

// underflowDepth returns how far the kernel must fall from its mass to underflow.
func (p problem) underflowDepth() float64 {
	return max(0, besseli.Underflow+2+p.b.Re.Add(p.a.Add(p.c.Conj()).Abs()).Hi)
}

// Bandwidth returns how many diagonals below and above the main one may be nonzero.
func (m *Matrix[T]) Bandwidth() (lower, upper int) {
	e := m.entries()
	return e.lower, e.upper
}

// At returns the entry in row i and column j.
func (m *Matrix[T]) At(i, j int) T { return m.entries().at(i, j) }

// Fill writes the whole matrix into dst.
func (m *Matrix[T]) Fill(dst vec.Panel[T], workers int) { m.entries().fill(dst, workers) }

// LogAt returns ln of the magnitude of an entry.
func (m *Matrix[T]) LogAt(i, j int) float64 { return m.logAt(i, j) }

func (m *Matrix[T]) computeLogAt(i, j int) float64 {
	if m.exact != nil {
		return m.exact().at(i, j).LogAbs()
	}
	if _, fits := m.Stored(); !fits || m.bound.Hi < Vanishes {
		return math.Inf(-1)
	}
	return extended.Number[T]{Mant: m.At(i, j)}.LogAbs()
}

// normwiseSource returns entries that are right relative to the norm.
func (m *Matrix[T]) normwiseSource() source[T] {
	if m.route == byModes {
		_, scale := m.splitScale(m.bound)
		return modeSum[T]{Modes: m.modes, scale: extended.Exp[T](scale)}
	}
	if _, fits := m.Stored(); !fits || math.IsInf(m.bound.Hi, -1) { // a matrix that has vanished
		return diagonal[T]{}
	}
	return tableSource[T]{m.table(), extended.Exp[T](m.table().scale)}
}

func (m *Matrix[T]) newTable() *table[T] {
	k, scale := m.build()
	gain, rest := m.splitScale(scale)
	scalar.Scale(k.Taps, k.Taps, scalar.Factor{Mant: gain})
	for i := range k.Extra {
		k.Extra[i].Value *= scalar.Real[T](gain)
	}
	slices.SortFunc(k.Extra, compareEntries)
	t := &table[T]{k, m.n, m.walls(), rest}
	if !m.keepTails {
		mass := t.Mass()
		t.Kernel = t.Trim(t.budget(m.tol))
		if m.tol.mode == loose && isDiffusion[T](m.problem) && mass > 0 {
			scalar.Scale(t.Taps, t.Taps, scalar.Factor{Mant: mass / t.Mass()}) // or smooth data would lose the tails in every step
		}
	}
	return t
}

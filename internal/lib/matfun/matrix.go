package matfun

import (
	"math"
	"slices"
	"sync"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A form is what a constructor knows about its matrix without computing it.
type form[T scalar.Number] struct {
	// bound is at least ln of the largest entry, and exceeds it by less than slack.
	bound dd.Real
	slack float64
	// stored is about how many coefficients build needs.
	stored float64
	// reach is the furthest that an image of the kernel carries.
	reach float64
	// build returns the kernel divided by e^scale.
	build func() (k line.Kernel[T], scale dd.Real)

	// exact returns entries that are each right by themselves, or is nil.
	exact func() source[T]

	keepTails bool // At returns even the entries that products may ignore
	conserves bool // every column sums to 1

	// Other forms of the matrix divided by e^bound, for the product.
	diffusion  *line.Diffusion
	modes      *line.Modes
	smooth     *line.Smooth
	resolvents []line.Resolvent // of the matrix itself
	composite  *line.Product    // for the matrix itself
	tilt       dd.Real          // the s of line.Operator's Tilt, or 0
	// dense: only the entries give a product as good as promised. inexact: and they are too many.
	dense, inexact bool
	// modesOnly: the modes give the entries too, and build is a last resort.
	modesOnly bool
}

// polynomialSlack allows for the factors, up to n³, that a bound leaves out.
const polynomialSlack = 150

// A Matrix is an immutable function of a tridiagonal Toeplitz matrix.
type Matrix[T scalar.Number] struct {
	problem
	form[T]
	walls   func() line.Walls[T]
	entries func() *entries[T]
	table   func() *table[T]
	product func() *product[T]
	across  func() *line.Plan[T] // for many columns at once
	logAt   func(i, j int) float64
	// transpose is set between Partial walls, where reversing the indices would swap them.
	transpose func() *Matrix[T]
}

// A product is the cheapest plan for a matrix divided by factor.
type product[T scalar.Number] struct {
	plan   *line.Plan[T]
	factor scalar.Factor
}

// splitScale splits e^scale into a gain that can join the taps and a rest that
// has to wait until after the product.
func (p problem) splitScale(scale dd.Real) (gain float64, rest dd.Real) {
	if math.Abs(scale.Hi) > 200 || IsEntrywise(p.tol) {
		return 1, scale
	}
	return scale.Exp().Float(), dd.Real{}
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
			return real(scalar.Complex(f.exact().at(i, j).times(extendedExp[T](m.scale().Neg())).round()))
		}
	}
	m.walls = sync.OnceValue(m.newWalls)
	m.table = sync.OnceValue(m.newTable)
	m.entries = sync.OnceValue(m.newEntries)
	m.logAt = m.computeLogAt
	m.product = sync.OnceValue(m.newProduct)
	m.across = sync.OnceValue(func() *line.Plan[T] {
		op, _ := m.Operator()
		op.Across, op.Batch = true, 64
		return op.Plan(op.Cheapest())
	})
	return m
}

// Zero returns the zero matrix of order n.
func Zero[T scalar.Number](n int) *Matrix[T] {
	return newMatrix(problem{n: n, low: line.Absorbing, high: line.Absorbing}, form[T]{
		build: func() (line.Kernel[T], dd.Real) { return line.Kernel[T]{Taps: []T{0}}, dd.Real{} },
	})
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
func (m *Matrix[T]) Inexact() bool { return m.inexact }

// Vanishes is the LogBound below which no float64 has a nonzero product.
const Vanishes = -1500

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
	op = line.Operator[T]{
		Rows: m.n, Cols: m.n, Walls: m.walls(), Smooth: m.smooth, Resolvents: m.resolvents, Product: m.composite, MinTaps: int(min(m.reach/2, float64(m.n))),
		Diffusion: m.diffusion, Modes: m.modes, NonNegative: isDiffusion[T](m.problem), Conserves: m.conserves,
		Entrywise: IsEntrywise(m.tol) && (m.hasRates() || m.a.Abs() != m.c.Abs()),
	}
	if m.build != nil {
		op.Kernel = m.productKernel
	}
	if m.tilt.Hi != 0 {
		op.Tilt = line.NewPowers[float64](dd.Complex{Re: m.tilt}, m.n)
	}
	if m.diffusion != nil {
		op.MinTaps = int(min(float64(op.MinTaps), math.Sqrt(m.diffusion.Variance*m.diffusion.Depth)*2))
	}
	if m.modesOnly {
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
		axes, scale = append(axes, op), scale.Add(rest)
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
	if m.conserves && !IsEntrywise(m.tol) {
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
	return m.dense || m.n <= maxSmall && m.exact != nil && m.tol < 1e-16 && !m.productOnly
}

// denseOperator returns the exact entries divided by e^scale.
func (m *Matrix[T]) denseOperator(scale dd.Real) line.Operator[T] {
	return line.Operator[T]{Rows: m.n, Cols: m.n, Entrywise: IsEntrywise(m.tol), NonNegative: isDiffusion[T](m.problem), Dense: func() vec.Panel[T] {
		e := entries[T]{source: m.exact(), n: m.n, lower: m.n - 1, upper: m.n - 1, factor: extendedExp[T](scale.Neg()), nonNegative: isDiffusion[T](m.problem)}
		e.centrosymmetric = scalar.IsReal[T]() && m.a == m.c && m.low == m.high && m.corner[0] == m.corner[1]
		dense := vec.Packed(make([]T, m.n*m.n), m.n, m.n)
		e.fill(dense)
		return dense
	}}
}

func (m *Matrix[T]) newProduct() *product[T] {
	op, scale := m.Operator()
	if m.isSmall() && scale.Hi > 0 { // they fit as they are, and scaled the least would underflow
		op, scale = m.denseOperator(dd.Real{}), dd.Real{}
	}
	return &product[T]{op.Plan(op.Cheapest()), scale.Exp()}
}

// Apply sets dst to the product of the matrix with x.
func (m *Matrix[T]) Apply(dst, x []T, workers int) {
	p := m.product()
	p.plan.Apply(dst, x, p.factor, workers)
}

// Multiply sets dst to the product of the matrix, or of its transpose, with src.
// They are the same panel or do not overlap.
func (m *Matrix[T]) Multiply(dst, src vec.Panel[T], trans bool, workers int) {
	if trans && m.transpose != nil {
		m, trans = m.transpose(), false
	}
	p := m.product()
	// With a ≠ c both ends are alike, so reversing the indices transposes.
	batch := grid.Batch[T]{Line: p.plan, Reverse: trans && m.a != m.c, Scale: p.factor}
	if scalar.IsReal[T]() && src.Lanes >= vec.MinLanes && p.factor == scalar.One && m.bound.Hi <= 200 {
		batch.Across = m.across()
	}
	batch.Apply(dst, src, workers)
}

package expm

import (
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/operand"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// matrix is what Matrix and CMatrix share.
type matrix[T scalar.Number] struct {
	f       function[T]
	workers int
}

// A function is a *matfun.Matrix or a *chain.General.
type function[T scalar.Number] interface {
	Order() int
	Bandwidth() (lower, upper int)
	At(i, j int) T
	LogAt(i, j int) float64
	Fill(dst vec.Panel[T], workers int)
	Apply(dst, x []T, workers int)
	Multiply(dst, src vec.Panel[T], trans bool, workers int)
}

func (m *matrix[T]) Dims() (rows, cols int) { return m.f.Order(), m.f.Order() }

func (m *matrix[T]) at(i, j int) T {
	operand.CheckIndex(i, j, m.f.Order(), m.f.Order())
	return m.f.At(i, j)
}

func (m *matrix[T]) apply(dst, x []T) []T {
	dst = operand.Output(dst, m.f.Order(), x, m.f.Order())
	m.f.Apply(dst, x, m.workers)
	return dst
}

func (m *matrix[T]) Multiply(dst, x []T, trans bool) {
	if trans {
		m.f.Multiply(vec.Line(dst), vec.Line(x), true, m.workers)
	} else {
		m.f.Apply(dst, x, m.workers)
	}
}

// dense is *mat.Dense or *mat.CDense.
type dense interface {
	Dims() (rows, cols int)
	IsEmpty() bool
	ReuseAs(rows, cols int)
}

// prepare makes dst a matrix with m's rows and the given columns, or panics.
func (m *matrix[T]) prepare(dst dense, cols int) {
	if dst.IsEmpty() {
		dst.ReuseAs(m.f.Order(), cols)
	} else if r, c := dst.Dims(); r != m.f.Order() || c != cols {
		panic(mat.ErrShape)
	}
}

// source is mat.Matrix or mat.CMatrix.
type source[T scalar.Number] interface {
	Dims() (rows, cols int)
	At(i, j int) T
}

// mul sets dst to the product with b. raw is the storage of b, if that is known, and
// storage returns that of dst.
func (m *matrix[T]) mul(dst dense, storage func() vec.Panel[T], trans bool, b source[T], raw vec.Panel[T]) {
	rows, cols := b.Dims()
	if rows != m.f.Order() {
		panic(mat.ErrShape)
	}
	ws := scratch.Get()
	defer ws.Put()
	// Reusing an empty dst zeroes memory that b may view.
	if out := storage(); raw.Data == nil || dst.IsEmpty() || scalar.Overlap(out.Data, raw.Data) && (&out.Data[0] != &raw.Data[0] || out.Stride != raw.Stride) {
		own := vec.Packed(scratch.Take[T](ws, rows*cols), rows, cols)
		if raw.Data != nil {
			own.Copy(raw)
		}
		if raw.Data == nil {
			for k := range len(own.Data) {
				own.Data[k] = b.At(k/cols, k%cols)
			}
		}
		raw = own
	}
	m.prepare(dst, cols)
	m.f.Multiply(storage(), raw, trans, m.workers)
}

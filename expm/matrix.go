package expm

import (
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/matfun"
	"github.com/triexp/triexp/internal/operand"
	"github.com/triexp/triexp/internal/scalar"
	"github.com/triexp/triexp/internal/vec"
)

// matrix is what Matrix and CMatrix share.
type matrix[T scalar.Number] struct {
	f       *matfun.Matrix[T]
	workers int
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

// prepareProduct makes dst fit the product with b, or panics.
func (m *matrix[T]) prepareProduct(dst dense, b source[T]) {
	rows, cols := b.Dims()
	if rows != m.f.Order() {
		panic(mat.ErrShape)
	}
	m.prepare(dst, cols)
}

// mul sets dst to the product with b. raw is the storage of b, if that is known.
func (m *matrix[T]) mul(dst vec.Panel[T], trans bool, b source[T], raw vec.Panel[T]) {
	if raw.Data == nil || scalar.Overlap(dst.Data, raw.Data) && (&dst.Data[0] != &raw.Data[0] || dst.Stride != raw.Stride) {
		own := scalar.Borrow[T](dst.Rows * dst.Lanes)
		defer own.Return()
		raw = vec.Panel[T]{Data: own.Data, Rows: dst.Rows, Lanes: dst.Lanes, Stride: dst.Lanes}
		for i := range raw.Rows {
			for j := range raw.Lanes {
				raw.Row(i)[j] = b.At(i, j)
			}
		}
	}
	m.f.Multiply(dst, raw, trans, m.workers)
}

// Package operand applies gonum's rules for destinations to the arguments of a
// product: an empty one is allocated, a wrong size panics with mat.ErrShape
// before anything is written, and any sharing of memory is allowed.
package operand

import (
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/scalar"
)

// Output checks the lengths of dst and src, and returns dst, allocated if nil.
func Output[D, S scalar.Number](dst []D, dstLen int, src []S, srcLen int) []D {
	if len(src) != srcLen || dst != nil && len(dst) != dstLen {
		panic(mat.ErrShape)
	}
	if dst == nil {
		return make([]D, dstLen)
	}
	return dst
}

// CheckIndex panics as gonum does unless (i, j) is inside a rows × cols matrix.
func CheckIndex(i, j, rows, cols int) {
	if i < 0 || i >= rows {
		panic(mat.ErrRowAccess)
	}
	if j < 0 || j >= cols {
		panic(mat.ErrColAccess)
	}
}

// A Product is a real matrix that can multiply slices. dst and x may overlap.
type Product interface {
	Dims() (rows, cols int)
	Multiply(dst, x []float64, trans bool)
}

// MulVec sets dst to the product of m, or of its transpose, with x.
func MulVec(dst *mat.VecDense, m Product, trans bool, x mat.Vector) {
	rows, cols := m.Dims()
	if trans {
		rows, cols = cols, rows
	}
	if x.Len() != cols || !dst.IsEmpty() && dst.Len() != rows {
		panic(mat.ErrShape)
	}
	if dst.IsEmpty() {
		dst.ReuseAsVec(rows)
	}
	in, out := contiguous(x), contiguous(dst)
	if in == nil {
		buffer := scalar.Borrow[float64](cols)
		defer buffer.Return()
		in = buffer.Data
		for i := range in {
			in[i] = x.AtVec(i)
		}
	}
	if out != nil {
		m.Multiply(out, in, trans)
		return
	}
	buffer := scalar.Borrow[float64](rows)
	defer buffer.Return()
	m.Multiply(buffer.Data, in, trans)
	for i, v := range buffer.Data {
		dst.SetVec(i, v)
	}
}

// contiguous returns the elements of x if they lie side by side, or else nil.
func contiguous(x mat.Vector) []float64 {
	if v, ok := x.(mat.RawVectorer); ok && v.RawVector().Inc == 1 {
		return v.RawVector().Data[:x.Len()]
	}
	return nil
}

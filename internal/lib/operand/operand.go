// Package operand applies gonum's rules for destinations to the arguments of a
// product: an empty one is allocated, a wrong size panics with mat.ErrShape
// before anything is written, and any sharing of memory is allowed.
package operand

import (
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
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
	ws := scratch.Get()
	defer ws.Put()
	in := contiguous(x)
	if in == nil || dst.IsEmpty() { // reusing an empty dst zeroes memory that x may view
		in = scratch.Take[float64](ws, cols)
		for i := range in {
			in[i] = x.AtVec(i)
		}
	}
	if dst.IsEmpty() {
		dst.ReuseAsVec(rows)
	}
	if out := contiguous(dst); out != nil {
		m.Multiply(out, in, trans)
		return
	}
	out := scratch.Take[float64](ws, rows)
	m.Multiply(out, in, trans)
	for i, v := range out {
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

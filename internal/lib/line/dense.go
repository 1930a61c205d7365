package line

import (
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// dense is the method for a short axis: the matrix itself, walls and all, times the data.
// A complex matrix is a real one on interleaved parts.
type dense[T scalar.Number] struct {
	set                *vec.Set
	matrix, transposed vec.Panel[float64]
}

const denseLanes = 128

func (op Operator[T]) byDense(float64) (c Candidate[T]) {
	if op.Dense == nil {
		return c
	}
	n := float64(op.Rows * scalar.Parts[T]())
	return Candidate[T]{"dense", n * (n*vec.Active.MulAddCost + passCost), 0, func() (method[T], []Entry[T]) { return newDense(op.Dense()), nil }}
}

func newDense[T scalar.Number](entries vec.Panel[T]) *dense[T] {
	parts := scalar.Parts[T]()
	n := entries.Rows * parts
	d := &dense[T]{set: vec.Active, matrix: newTable(n, n), transposed: newTable(n, n)}
	for i := range n {
		for j := range n {
			z := scalar.Complex(entries.Row(i / parts)[j/parts])
			v := [3]float64{-imag(z), real(z), imag(z)}[1+i%parts-j%parts]
			d.matrix.Row(i)[j], d.transposed.Row(j)[i] = v, v
		}
	}
	return d
}

func (d *dense[T]) Footprint() Footprint {
	if scalar.IsReal[T]() {
		return Footprint{MaxLanes: denseLanes, ownWalls: true}
	}
	return Footprint{ownWalls: true}
}

func (d *dense[T]) convolve(j job[T], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	src, n := j.src.copyOf(0, j.src.Rows, ws), d.matrix.Rows
	if src.Lanes > 1 {
		d.set.MatMul(j.dst.Real(), d.matrix, src.Real())
	} else {
		d.set.MatMul(vec.Packed(scalar.Floats(j.dst.Data), 1, n), vec.Packed(scalar.Floats(src.Data), 1, n), d.transposed)
	}
	j.done(0, j.dst.Rows)
}

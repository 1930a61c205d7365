package expm

import (
	"math"
	"slices"
	"sync"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/operand"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Grid applies one matrix along each axis of a grid: it is their Kronecker product. So the
// exponentials of the axes give the exponential of their Kronecker sum, such as a Laplacian.
// A grid is one slice in which the first axis runs fastest: x[(k·ny+j)·nx+i].
type Grid struct{ core *kronecker[float64] }

// NewGrid returns the product of the given matrices, from any constructors. It uses the least
// Workers among them.
func NewGrid(axes ...*Matrix) (*Grid, error) {
	core, err := newKronecker(axes, func(m *Matrix) *matrix[float64] { return m.core })
	if err != nil {
		return nil, err
	}
	return &Grid{core}, nil
}

// Apply stores the product with x in dst and returns dst. The length of x is the product of the
// orders, and so is that of dst unless it is nil.
func (g *Grid) Apply(dst, x []float64) []float64 { return g.core.apply(dst, x) }

// CGrid is a complex [Grid], as for the Schrödinger equation in a box.
type CGrid struct{ core *kronecker[complex128] }

// NewCGrid is [NewGrid] for complex matrices.
func NewCGrid(axes ...*CMatrix) (*CGrid, error) {
	core, err := newKronecker(axes, func(m *CMatrix) *matrix[complex128] { return m.core })
	if err != nil {
		return nil, err
	}
	return &CGrid{core}, nil
}

// Apply stores the product with x in dst and returns dst. The length of x is the product of the
// orders, and so is that of dst unless it is nil.
func (g *CGrid) Apply(dst, x []complex128) []complex128 { return g.core.apply(dst, x) }

// kronecker is what Grid and CGrid share.
type kronecker[T scalar.Number] struct {
	size   int
	sweeps func() (*grid.Grid[T], scalar.Factor)
	// general has the axes that are no convolution. They go apart, and the sweeps have the identity there.
	general []generalAxis[T]
}

type generalAxis[T scalar.Number] struct {
	function[T]
	stride int
}

func newKronecker[M Matrix | CMatrix, T scalar.Number](axes []*M, core func(*M) *matrix[T]) (*kronecker[T], error) {
	if len(axes) == 0 {
		return nil, fail(ErrInvalid, "axes is empty")
	}
	k := &kronecker[T]{size: 1}
	factors := make([]*matfun.Matrix[T], len(axes))
	workers := 0
	for i, axis := range axes {
		if axis == nil || core(axis) == nil {
			return nil, fail(ErrInvalid, "axes[%d] is nil or empty, want a matrix from a constructor", i)
		}
		m := core(axis)
		if k.size > math.MaxInt/m.f.Order() {
			return nil, fail(ErrTooLarge, "axes[%d] of order %d makes more points than an int can count", i, m.f.Order())
		}
		factor, isToeplitz := m.f.(*matfun.Matrix[T])
		if !isToeplitz {
			factor = matfun.Exp[T](matfun.Spec{N: m.f.Order(), Low: line.Absorbing, High: line.Absorbing})
			k.general = append(k.general, generalAxis[T]{m.f, k.size})
		}
		factors[i] = factor
		k.size *= m.f.Order()
		if workers == 0 || m.workers > 0 && m.workers < workers {
			workers = m.workers
		}
	}
	k.sweeps = sync.OnceValues(func() (*grid.Grid[T], scalar.Factor) {
		operators, scale := matfun.Operators(factors)
		return grid.New(operators, workers), scale.Exp()
	})
	return k, nil
}

func (k *kronecker[T]) apply(dst, x []T) []T {
	dst = operand.Output(dst, k.size, x, k.size)
	sweeps, gain := k.sweeps()
	lo, hi := grid.Extremes(scalar.Floats(x), sweeps.Workers())
	if scalar.Overlap(dst, x) {
		copy(dst, x)
	} else {
		bulk.Copy(dst, x)
	}
	finish := vec.Finisher{On: true, Finish: vec.Times(1)}
	if lo >= 0 && sweeps.NonNegative() {
		finish.Lo = 0
	}
	sweeps.ApplyScaled(dst, max(-lo, hi), gain, finish)
	for _, a := range k.general {
		for block := range slices.Chunk(dst, a.Order()*a.stride) {
			lines := vec.Packed(block, a.Order(), a.stride)
			a.Multiply(lines, lines, false, 1)
		}
	}
	return dst
}

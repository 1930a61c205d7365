// Package vec holds the vector kernels: stencils, a small matrix product, and
// two passes over an array.
//
// Each kernel exists in portable Go, on the simd library (for NEON), and in
// generated AVX2 and AVX-512 assembly. Within one set, an output depends only on
// its inputs and not on where a caller cuts its work, so results are the same
// on any number of workers. The assembly products flush subnormals to zero.
package vec

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg vec

import "github.com/triexp/triexp/internal/scalar"

// MinLanes is the fewest columns that a panel given to a Stencil may have.
const MinLanes = 8

// A Panel is a row-major view of Rows × Lanes elements.
type Panel[T scalar.Number] struct {
	Data                []T
	Rows, Lanes, Stride int
}

// Line views x as a panel with one lane.
func Line[T scalar.Number](x []T) Panel[T] { return Panel[T]{x, len(x), 1, 1} }

// Row returns row i.
func (p Panel[T]) Row(i int) []T { return p.Data[i*p.Stride:][:p.Lanes] }

// Slice returns the rows from i up to end.
func (p Panel[T]) Slice(i, end int) Panel[T] { return p.Every(i, 1, end-i) }

// Every returns the given number of rows i, i+step, i+2·step, ….
func (p Panel[T]) Every(i, step, rows int) Panel[T] {
	if rows == 0 {
		return Panel[T]{nil, 0, p.Lanes, p.Stride * step}
	}
	return Panel[T]{p.Data[i*p.Stride:][:(rows-1)*step*p.Stride+p.Lanes], rows, p.Lanes, p.Stride * step}
}

// Columns returns the lanes from j up to end.
func (p Panel[T]) Columns(j, end int) Panel[T] {
	return Panel[T]{p.Data[j : (p.Rows-1)*p.Stride+end], p.Rows, end - j, p.Stride}
}

// Copy copies src into p, which has the same shape. If they overlap, p must
// start first.
func (p Panel[T]) Copy(src Panel[T]) {
	switch {
	case p.Stride == p.Lanes && src.Stride == src.Lanes:
		copy(p.Data[:p.Rows*p.Lanes], src.Data)
	case p.Lanes == 1:
		for i := range p.Rows {
			p.Data[i*p.Stride] = src.Data[i*src.Stride]
		}
	default:
		for i := range p.Rows {
			copy(p.Row(i), src.Row(i))
		}
	}
}

// Clear sets every element to zero.
func (p Panel[T]) Clear() {
	if p.Stride == p.Lanes {
		clear(p.Data[:p.Rows*p.Lanes])
		return
	}
	for i := range p.Rows {
		clear(p.Row(i))
	}
}

// A Set is one implementation of the kernels.
type Set struct {
	Name string
	// MulAddCost is the time of one multiply-add of a Stencil, in nanoseconds,
	// from BenchmarkStencil.
	MulAddCost float64
	kernels
}

type kernels interface {
	// compile prepares s. The rows of consecutive outputs are gap terms apart.
	compile(s *Stencil, gap int)
	line(s *Stencil, dst, src []float64, ahead int)
	panel(s *Stencil, dst, src Panel[float64], ahead int)
	matMul(c, a, b Panel[float64])
	extremes(x []float64) (lo, hi float64)
	finish(x, add []float64, f Finish)
	spin(rounds int) int
}

// Sets lists the sets that this processor can run, fastest first.
var Sets = append(machineSets(), &Set{"portable", 0.25, portable{}})

// Active is the set that new plans use. Only tests and benchmarks change it.
var Active = Sets[0]

// MatMul sets c = a·b. It is meant for an a of a few dozen rows and columns.
func (s *Set) MatMul(c, a, b Panel[float64]) {
	if c.Rows == 0 || c.Lanes == 0 {
		return
	}
	_, _, _ = c.Row(c.Rows-1), a.Row(c.Rows-1), b.Row(a.Lanes - 1)[c.Lanes-1]
	s.matMul(c, a, b)
}

// Spin does multiply-adds as fast as the processor can, and returns how many: none,
// if the set has no assembly. Benchmarks time it.
func (s *Set) Spin(rounds int) int { return s.spin(rounds) }

// Extremes returns the least and the greatest element of x, which is not
// empty. Both are NaN if any element is not finite.
func Extremes(x []float64) (lo, hi float64) { return Active.extremes(x) }

// Finish is the map x ↦ clamp(Gain·x + Offset + add, Lo, Hi).
type Finish struct{ Gain, Offset, Lo, Hi float64 }

// Apply applies f to each element of x. A nil add counts as zeros.
func (f Finish) Apply(x, add []float64) {
	if add != nil {
		add = add[:len(x)]
	}
	Active.finish(x, add, f)
}

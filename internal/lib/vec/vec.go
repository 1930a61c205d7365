// Package vec holds the vector kernels: stencils, a small matrix product, the
// butterflies of an FFT, tridiagonal elimination, and a few passes over an array.
//
// Each kernel exists in portable Go, on the simd library (for NEON), and in
// generated AVX2 and AVX-512 assembly. Within one set, an output depends only on
// its inputs and not on where a caller cuts its work, so results are the same
// on any number of workers. The assembly products flush subnormals to zero.
package vec

import "github.com/triexp/triexp/internal/lib/bulk"

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg vec

// A Set is one implementation of the kernels.
type Set struct {
	Name string
	// MulAddCost is the time of one multiply-add of a Stencil, in nanoseconds,
	// from BenchmarkStencil.
	MulAddCost float64
	kernels
}

type kernels interface {
	compile(terms []Term, forLine bool) compiled
	panelBlock() int
	matMul(c, a, b Panel[float64], mode Mode)
	vecMat(dst, x, b []float64, stride int)
	butterflies(p Pass)
	twiddleTranspose(dst, src, twiddles []complex128, n int)
	factor(s *Systems, r Run)
	forward(s *Systems, r Run)
	backward(s *Systems, r Run)
	transpose(dst, src Panel[float64])
	evenOddRows(dst, src Panel[float64], scale float64)
	evenOddColumns(dst, src Panel[float64], scale float64)
	combine(dst, weights []float64, sources [][]float64, i, end int)
	differences(dst, x, below, above []float64, lower, upper, loss float64)
	extremes(x []float64) (lo, hi float64)
	finish(x, add []float64, f Finish)
	mirror(dst, src []float64, sign float64)
	spin(rounds int) int
}

// Sets lists the sets that this processor can run, fastest first.
var Sets = append(machineSets(), &Set{"portable", 0.3, portable{}})

// Active is the set that new plans use. Only tests and benchmarks change it.
var Active = Sets[0]

// A Mode says what a matrix product does with c.
type Mode int

// The modes, as the assembly reads them.
const (
	Replace Mode = iota
	Accumulate
)

func (m Mode) result(old, sum float64) float64 {
	if m == Accumulate {
		return old + sum
	}
	return sum
}

// MatMul sets c = a·b. It does no blocking for the cache, so one of them should be small.
func (s *Set) MatMul(c, a, b Panel[float64], mode Mode) {
	if c.Rows == 0 || c.Lanes == 0 {
		return
	}
	_ = c.Data[(c.Rows-1)*c.Stride+c.Lanes-1]
	_ = a.Data[(c.Rows-1)*a.Stride+a.Lanes-1]
	_ = b.Data[(a.Lanes-1)*b.Stride+c.Lanes-1]
	s.matMul(c, a, b, mode)
}

// VecMat sets dst = x·b, for a matrix whose rows are stride apart. It is MatMul for one short row: it
// starts sooner, since it does not flush subnormals.
func (s *Set) VecMat(dst, x, b []float64, stride int) {
	_ = b[(len(x)-1)*stride+len(dst)-1]
	s.vecMat(dst, x, b, stride)
}

// Spin does multiply-adds as fast as the processor can, and returns how many: none,
// if the set has no assembly. Benchmarks time it.
func (s *Set) Spin(rounds int) int { return s.spin(rounds) }

// Mirror sets dst to sign times src in reverse order. They must not overlap.
func Mirror(dst, src []float64, sign float64) {
	bulk.InPieces(len(src), func(i, end int) { Active.mirror(dst[i:end], src[len(src)-end:len(src)-i], sign) })
}

// Extremes returns the least and the greatest element of x, which is not
// empty. Both are NaN if any element is not finite.
func Extremes(x []float64) (lo, hi float64) { return Active.extremes(x) }

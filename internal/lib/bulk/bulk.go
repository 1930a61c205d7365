// Package bulk is arithmetic on whole vectors. Go cannot preempt assembly, so a long
// call would stall the garbage collector and with it every goroutine: each function here
// hands its work to the simd library in short pieces. Operands are as long as dst.
package bulk

import "github.com/tphakala/simd/f64"

// piece is the most elements in one call, some ten microseconds of work.
const piece = 1 << 15

// InPieces calls f on consecutive ranges that cover 0 to n.
//
//go:noinline
func InPieces(n int, f func(i, end int)) {
	for i := 0; i < n; i += piece {
		f(i, min(i+piece, n))
	}
}

// Copy sets dst = x. They must not overlap.
func Copy[T float64 | complex128](dst, x []T) {
	InPieces(len(dst), func(i, end int) { copy(dst[i:end], x[i:]) })
}

// Scale sets dst = s·x.
func Scale(dst, x []float64, s float64) {
	InPieces(len(dst), func(i, end int) { f64.Scale(dst[i:end], x[i:end], s) })
}

// AddScaled adds s·x to dst.
func AddScaled(dst []float64, s float64, x []float64) {
	InPieces(len(dst), func(i, end int) { f64.AddScaled(dst[i:end], s, x[i:end]) })
}

// AddScalar adds s to each element of dst.
func AddScalar(dst []float64, s float64) {
	InPieces(len(dst), func(i, end int) { f64.AddScalar(dst[i:end], dst[i:end], s) })
}

// MaxAbs returns the largest |x_i|, and 0 if there is none.
func MaxAbs(x []float64) (largest float64) {
	InPieces(len(x), func(i, end int) { largest = max(largest, f64.MaxAbs(x[i:end])) })
	return largest
}

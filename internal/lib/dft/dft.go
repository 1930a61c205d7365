// Package dft is the forward discrete Fourier transform of any length, for package fft and for
// convolutions. The inverse transform is the same with the indices 1 to n−1 reversed.
package dft

import (
	"math"
	"math/bits"

	"github.com/tphakala/simd/c128"
	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Plan transforms sequences of one length. It is immutable.
type Plan interface {
	// Forward sets dst to the transform of src. They may overlap in any way.
	Forward(dst, src []complex128, ws *scratch.Stack)
}

// New returns the plan for a length of 1 or more.
func New(n int) Plan {
	switch {
	case !IsSmooth(n):
		return newBluestein(n)
	case usesLibrary(n):
		return library{fault.Must(f64.NewFFTPlan(n))}
	}
	return newFourStep(n)
}

// IsSmooth reports whether n has no prime factor above 7.
func IsSmooth(n int) bool { return radicesOf(n) != nil }

// radicesOf returns the passes for a length, or nil if it is not smooth.
func radicesOf(n int) []int {
	radices := []int{}
	for _, radix := range vec.Radices {
		for ; n%radix == 0 && !(radix == 8 && n%16 == 0 && n%32 != 0); n /= radix { // 4·4 beats 8·2
			radices = append(radices, radix)
		}
	}
	if n > 1 {
		return nil
	}
	return radices
}

// FastLength returns a length of at least n that is quick to transform, and at most 1.2 times as long.
func FastLength(n int) int {
	best := math.MaxInt
	for _, odd := range []int{1, 3, 5, 7, 9, 25} {
		if odd == 1 || n > 64*odd {
			best = min(best, odd<<bits.Len(uint((n-1)/odd)))
		}
	}
	return best
}

// Cost returns about the nanoseconds for a smooth length.
func Cost(n int) float64 {
	const cached, call = 1 << 14, 100
	points := float64(n)
	butterfly := 0.07 + 4.6*vec.Active.MulAddCost
	miss := 0.5
	if usesLibrary(n) {
		butterfly, miss = 0.3, 2
	} else if !vec.Active.HasButterflies() {
		butterfly = 0.9
	}
	return call + points*(butterfly*math.Log2(points)+miss*max(0, math.Log2(points/cached)))
}

// library is the simd library's transform, which has vector code where this module has none.
type library struct{ plan *f64.FFTPlan }

// maxLibrary is the length up to which that beats the portable passes, though it has left the cache.
const maxLibrary = 1 << 20

func usesLibrary(n int) bool { return !vec.Active.HasButterflies() && n&(n-1) == 0 && n <= maxLibrary }

func (l library) Forward(dst, src []complex128, ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	parts := scratch.Panel[float64](ws, 2, len(src))
	f64.Deinterleave2(parts.Row(0), parts.Row(1), scalar.Floats(src))
	l.plan.Forward(parts.Row(0), parts.Row(1))
	f64.Interleave2(scalar.Floats(dst), parts.Row(0), parts.Row(1))
}

// Multiply sets dst to x·y, element by element.
func Multiply(dst, x, y []complex128) {
	bulk.InPieces(len(dst), func(i, end int) { c128.Mul(dst[i:end], x[i:end], y[i:end]) })
}

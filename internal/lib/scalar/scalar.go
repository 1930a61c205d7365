// Package scalar lets one implementation serve float64 and complex128.
package scalar

import (
	"math"
	"math/cmplx"
	"unsafe"
)

// Number is a real or complex floating-point number.
type Number interface{ float64 | complex128 }

// IsReal reports whether T is float64.
func IsReal[T Number]() bool {
	var v T
	return unsafe.Sizeof(v) == 8
}

// Parts returns how many float64 values make up a T.
func Parts[T Number]() int {
	var v T
	return int(unsafe.Sizeof(v) / 8)
}

// From converts z to T, dropping the imaginary part if T is real.
func From[T Number](z complex128) T { return *(*T)(unsafe.Pointer(&z)) }

// Real converts x to T.
func Real[T Number](x float64) T { return From[T](complex(x, 0)) }

// Complex converts v to complex128.
func Complex[T Number](v T) (z complex128) {
	*(*T)(unsafe.Pointer(&z)) = v
	return z
}

// Abs returns |v|.
func Abs[T Number](v T) float64 {
	if IsReal[T]() {
		return math.Abs(real(Complex(v)))
	}
	return cmplx.Abs(Complex(v))
}

// Abs1 returns |Re v| + |Im v|, which is quicker than |v|.
func Abs1[T Number](v T) float64 {
	z := Complex(v)
	return math.Abs(real(z)) + math.Abs(imag(z))
}

// Divided returns v/x.
func Divided[T Number](v T, x float64) T {
	z := Complex(v)
	return From[T](complex(real(z)/x, imag(z)/x))
}

// MaxPart returns the larger of |Re z| and |Im z|. Unlike |z| it cannot overflow.
func MaxPart(z complex128) float64 { return max(math.Abs(real(z)), math.Abs(imag(z))) }

// Finite reports whether v is free of NaN and Inf.
func Finite[T Number](v T) bool { return v-v == 0 }

// Floats returns the memory of s as float64 values.
func Floats[T Number](s []T) []float64 { return View[float64](s) }

// Bytes returns the memory of s.
func Bytes(s []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), 8*len(s))
}

// View returns the memory of s as a slice of another kind of number.
func View[To, From Number](s []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*Parts[From]()/Parts[To]())
}

// Overlap reports whether x and y share an element.
func Overlap[T Number](x, y []T) bool {
	return len(x) > 0 && len(y) > 0 &&
		uintptr(unsafe.Pointer(&x[0])) <= uintptr(unsafe.Pointer(&y[len(y)-1])) &&
		uintptr(unsafe.Pointer(&y[0])) <= uintptr(unsafe.Pointer(&x[len(x)-1]))
}

// CeilDiv returns a/b rounded up, for a ≥ 0 and b > 0.
func CeilDiv(a, b int) int { return (a + b - 1) / b }

// RoundUp returns the least multiple of b that is at least a.
func RoundUp(a, b int) int { return CeilDiv(a, b) * b }

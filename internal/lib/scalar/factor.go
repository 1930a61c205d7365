package scalar

import (
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
)

// A Factor is the number Mant·2^Exp, which may lie outside the range of float64.
type Factor struct {
	Mant float64
	Exp  int
}

// One is the Factor that changes nothing.
var One = Factor{Mant: 1}

// Float rounds f to float64, where it may underflow or overflow.
func (f Factor) Float() float64 { return math.Ldexp(f.Mant, f.Exp) }

// Shift returns f·2^n.
func (f Factor) Shift(n int) Factor { return Factor{f.Mant, f.Exp + n} }

// Times returns f·v.
func Times[T Number](f Factor, v T) T {
	if f == One {
		return v
	}
	z := Complex(v)
	return From[T](complex(math.Ldexp(real(z)*f.Mant, f.Exp), math.Ldexp(imag(z)*f.Mant, f.Exp)))
}

// Scale sets dst to f·src. An element leaves the range of float64 only if its
// final value does.
func Scale[T Number](dst, src []T, f Factor) {
	const maxStep = 1000
	out, in := Floats(dst), Floats(src)
	for {
		step := min(max(f.Exp, -maxStep), maxStep)
		bulk.Scale(out, in, math.Ldexp(f.Mant, step))
		if step == f.Exp {
			return
		}
		in = out
		f = Factor{1, f.Exp - step}
	}
}

// ComfortableShift returns 0 if numbers of the given magnitude are far from
// both underflow and overflow, and otherwise the n for which 2^n·magnitude is
// near 1.
func ComfortableShift(magnitude float64) int {
	if magnitude >= Small && magnitude <= 1/Small {
		return 0
	}
	_, exp := math.Frexp(magnitude)
	return -exp
}

// Small is the least magnitude that ComfortableShift leaves alone.
const Small = 0x1p-400

// MakeComfortable multiplies x by 2^n, for the n that ComfortableShift gives for its
// largest part, and returns n.
func MakeComfortable(x []complex128) int {
	shift := ComfortableShift(bulk.MaxAbs(Floats(x)))
	if shift != 0 {
		Scale(x, x, One.Shift(shift))
	}
	return shift
}

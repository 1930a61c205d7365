package fft

import (
	"slices"
	"sync"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dft"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

func checkLength(n int) error {
	switch {
	case n < 1:
		return fault.New("fft", fault.ErrInvalid, "n = %d, want 1 or more", n)
	case n > fault.MaxStored:
		return fault.New("fft", fault.ErrTooLarge, "n = %d, want at most %d", n, fault.MaxStored)
	}
	return nil
}

// A core transforms sequences of one length. It builds its tables on first use.
type core func() dft.Plan

func newCore(n int) core { return sync.OnceValue(func() dft.Plan { return dft.New(n) }) }

// forward sets dst to the transform of 2^shift·src, with a shift that keeps every sum in range.
func (c core) forward(dst, src []complex128, ws *scratch.Stack) (shift int) {
	defer ws.Release(ws.Mark())
	shift = scalar.ComfortableShift(bulk.MaxAbs(scalar.Floats(src)))
	if shift != 0 {
		own := scratch.Take[complex128](ws, len(src))
		scalar.Scale(own, src, scalar.One.Shift(shift))
		src = own
	}
	c().Forward(dst, src, ws)
	return shift
}

// inverse is like forward for the inverse transform, without the division by n.
func (c core) inverse(dst, src []complex128, ws *scratch.Stack) (shift int) {
	shift = c.forward(dst, src, ws)
	slices.Reverse(dst[1:])
	return shift
}

// rescale multiplies x by gain·2^−shift.
func rescale[T scalar.Number](x []T, gain float64, shift int) {
	if f := (scalar.Factor{Mant: gain, Exp: -shift}); f != scalar.One {
		scalar.Scale(x, x, f)
	}
}

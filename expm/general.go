package expm

import (
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/chain"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// NewGeneral returns exp(t·A) for any real tridiagonal A whose off-diagonal entries are 0 or more, such as a
// [*mat.Tridiag], and t ≥ 0: a birth–death chain with any rates, or diffusion with any coefficients. It keeps no slice of a.
// A negative entry, a wider band or Ends is [ErrUnsupported]. Tol and Workers change nothing.
//
// # Accuracy
//
// A product is within 1e-13 + 2e-15·‖tA‖∞ of the norm. For a generator it is within 1e-11, whatever the time: a diagonal
// that is within 2 ulp of making all rows or all columns sum to 0 is taken to do so.
//
// Up to order 2048, At, LogAt and DenseTo have each entry within 2e-14·(10 + n + ‖tA‖∞) of itself, down to underflow.
// Above that an entry is not right relative to itself: it has the error of a product, so one far below the norm is noise
// or 0, and its last digits depend on whether it was found with its row or with its column. No entry is negative, nor is
// a product with an x that has no negative element.
//
// # Cost
//
// A product needs O(n) memory. Where neighbouring rates are alike it takes about 20 ns a point, whatever the time. A drift
// adds to that, up to ‖tA‖∞/2 ns a point, but only until a generator has reached its stationary law; and from about twenty crossings of the
// chain on it adds nothing. The first figure is five to fifty times higher beyond order 32768; beyond 1600 if
// the rows sum to 0; and if neither the rows nor the columns all sum to 0 or less. A product that would take hours is [ErrTooLarge].
//
// At and LogAt are not of constant time, as they are for other matrices. Up to order 2048 the first entry takes
// log₂(n + ‖tA‖∞) dense products, which can be seconds, and the others no time. Above that an entry takes a product,
// unless its row or its column is among the last few that were found. So [mat.Row] and [mat.Col] take one, or at first two.
func NewGeneral(a mat.Banded, t float64, s *Settings) (*Matrix, error) {
	if err := checkGeneral(t, s); err != nil {
		return nil, err
	}
	diagonals, err := diagonalsOf(a)
	if err != nil {
		return nil, err
	}
	g, problem := chain.NewGeneral(diagonals[0], diagonals[1], diagonals[2], t)
	switch problem {
	case chain.None:
		return &Matrix{&matrix[float64]{f: g}}, nil
	case chain.Overflows:
		return nil, fail(ErrOverflow, "a with t = %v gives entries that are too large; taking s off its diagonal divides them by exp(t·s)", t)
	}
	return nil, fail(ErrTooLarge, "a of order %d has a drift that would take hours to follow until t = %v", len(diagonals[0]), t)
}

func checkGeneral(t float64, s *Settings) error {
	if !(t >= 0 && scalar.Finite(t)) {
		return fail(ErrInvalid, "t = %v, want a finite number, 0 or more", t)
	}
	if s == nil {
		return nil
	}
	if s.Ends != [2]End{} {
		return fail(ErrUnsupported, "Ends = %v, but a general matrix has its own corners", s.Ends)
	}
	return fault.CheckSettings("expm", s.Tol, s.Workers)
}

// mostGeneral keeps the coefficients of a general matrix within fault.MaxStored.
const mostGeneral = fault.MaxStored / 8

// diagonalsOf returns the entries below, on and above the diagonal, by rows.
func diagonalsOf(a mat.Banded) (diagonals [3][]float64, err error) {
	if v := reflect.ValueOf(a); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return diagonals, fail(ErrInvalid, "a is nil, want a matrix")
	}
	n, cols := a.Dims()
	lower, upper := a.Bandwidth()
	switch {
	case n != cols || n < 1:
		return diagonals, fail(ErrInvalid, "a is %d×%d, want it square and not empty", n, cols)
	case lower > 1 || upper > 1:
		return diagonals, fail(ErrUnsupported, "a has %d diagonals below the main one and %d above, want at most 1 of each", lower, upper)
	case n > mostGeneral || !fault.Fits(32*n):
		return diagonals, fail(ErrTooLarge, "a has the order %d, and the limit is %d or what fits in memory", n, mostGeneral)
	}
	for k := range diagonals {
		diagonals[k] = make([]float64, n)
		for i := max(0, 1-k); i < min(n, n+1-k); i++ {
			j := i + k - 1
			v := a.At(i, j)
			if !scalar.Finite(v) {
				return diagonals, fail(ErrInvalid, "a.At(%d, %d) = %v, want a finite number", i, j, v)
			}
			if v < 0 && i != j {
				return diagonals, fail(ErrUnsupported, "a.At(%d, %d) = %v, want 0 or more off the diagonal", i, j, v)
			}
			diagonals[k][i] = v
		}
	}
	return diagonals, nil
}

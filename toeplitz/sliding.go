package toeplitz

import (
	"slices"
	"sync"

	"github.com/tphakala/simd/c128"
	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/operand"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// sliding is a matrix whose rows are windows on one sequence. The window moves
// back with each row in a Toeplitz matrix, and forward in a Hankel matrix.
type sliding[T scalar.Number] struct {
	rows, cols int
	sequence   []T
	hankel     bool
	lift       int                  // the plan is for 2^lift times tiny entries, which the vector kernels would flush
	plan       func() *line.Plan[T] // nil from it means that inner products are cheaper
	directPlan func() *line.Plan[T] // likewise, and never by FFT
	transpose  func() *sliding[T]
}

func newSliding[T scalar.Number](rows int, sequence []T, hankel bool) *sliding[T] {
	s := &sliding[T]{rows: rows, cols: len(sequence) - rows + 1, sequence: sequence, hankel: hankel}
	s.lift = max(0, scalar.ComfortableShift(bulk.MaxAbs(scalar.Floats(sequence))))
	s.plan = sync.OnceValue(func() *line.Plan[T] { return s.newPlan(false) })
	s.directPlan = sync.OnceValue(func() *line.Plan[T] { return s.newPlan(true) })
	s.transpose = sync.OnceValue(func() *sliding[T] {
		if hankel {
			return newSliding(s.cols, sequence, true)
		}
		return newSliding(s.cols, reversed(sequence), false)
	})
	return s
}

func reversed[T scalar.Number](s []T) []T {
	s = slices.Clone(s)
	slices.Reverse(s)
	return s
}

func newToeplitz[T scalar.Number](col, row []T) (*sliding[T], error) {
	if err := checkSides(col, 0, "row", row); err != nil {
		return nil, err
	}
	return newSliding(len(col), append(reversed(col), row[1:]...), false), nil
}

func newHankel[T scalar.Number](col, lastRow []T) (*sliding[T], error) {
	if err := checkSides(col, len(col)-1, "lastRow", lastRow); err != nil {
		return nil, err
	}
	return newSliding(len(col), slices.Concat(col, lastRow[1:]), true), nil
}

// checkSides checks a column and a row that starts at its element corner.
func checkSides[T scalar.Number](col []T, corner int, rowName string, row []T) error {
	names := [2]string{"col", rowName}
	for side, values := range [2][]T{col, row} {
		if len(values) == 0 {
			return fault.New("toeplitz", fault.ErrInvalid, "%s is empty", names[side])
		}
		if i := slices.IndexFunc(values, func(v T) bool { return !scalar.Finite(v) }); i >= 0 {
			return fault.New("toeplitz", fault.ErrInvalid, "%s[%d] = %v, want a finite number", names[side], i, values[i])
		}
	}
	if col[corner] != row[0] {
		return fault.New("toeplitz", fault.ErrInvalid, "col[%d] = %v and %s[0] = %v are the same entry, but differ",
			corner, col[corner], rowName, row[0])
	}
	return nil
}

func (s *sliding[T]) Dims() (rows, cols int) { return s.rows, s.cols }

func (s *sliding[T]) row(i int) []T {
	if !s.hankel {
		i = s.rows - 1 - i
	}
	return s.sequence[i : i+s.cols]
}

func (s *sliding[T]) at(i, j int) T {
	operand.CheckIndex(i, j, s.rows, s.cols)
	return s.row(i)[j]
}

// The cost of an inner product in nanoseconds, from BenchmarkApply.
const (
	dotStartCost = 6
	dotTermCost  = 0.12
)

// newPlan plans the Toeplitz product. A Hankel one is the same upside down.
func (s *sliding[T]) newPlan(direct bool) *line.Plan[T] {
	kernel := line.Kernel[T]{First: 1 - s.rows, Taps: s.sequence}.Trim(0)
	if s.lift > 0 {
		kernel.Taps = slices.Clone(kernel.Taps)
		scalar.Scale(kernel.Taps, kernel.Taps, scalar.One.Shift(s.lift))
	}
	op := line.Operator[T]{Rows: s.rows, Cols: s.cols}
	op.Kernel = func() line.Kernel[T] { return kernel }
	op.Entrywise = direct
	best := op.Cheapest()
	parts := scalar.Parts[T]()
	if float64(s.rows)*(dotStartCost+dotTermCost*float64(s.cols*parts*parts)) < best.Cost {
		return nil
	}
	return op.Plan(best)
}

func (s *sliding[T]) apply(dst, x []T) []T {
	dst = operand.Output(dst, s.rows, x, s.cols)
	s.Multiply(dst, x, false)
	return dst
}

func (s *sliding[T]) applyDirect(dst, x []T) []T {
	dst = operand.Output(dst, s.rows, x, s.cols)
	s.multiply(dst, x, s.directPlan())
	return dst
}

func (s *sliding[T]) Multiply(dst, x []T, trans bool) {
	if trans {
		s = s.transpose()
	}
	s.multiply(dst, x, s.plan())
}

func (s *sliding[T]) multiply(dst, x []T, plan *line.Plan[T]) {
	if plan != nil {
		plan.Apply(dst, x, scalar.One.Shift(-s.lift), 0)
		if s.hankel {
			slices.Reverse(dst)
		}
		return
	}
	if scalar.Overlap(dst, x) {
		ws := scratch.Get()
		defer ws.Put()
		x = append(scratch.Take[T](ws, len(x))[:0], x...)
	}
	for i := range dst {
		dst[i] = dot(s.row(i), x)
	}
}

func dot[T scalar.Number](a, b []T) (sum T) {
	bulk.InPieces(len(a), func(i, end int) {
		if scalar.IsReal[T]() {
			sum += scalar.Real[T](f64.DotProduct(scalar.Floats(a[i:end]), scalar.Floats(b[i:end])))
		} else {
			sum += scalar.From[T](c128.DotProduct(scalar.View[complex128](a[i:end]), scalar.View[complex128](b[i:end])))
		}
	})
	return sum
}

package toeplitz_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

func TestEntries(t *testing.T) {
	col, row := []float64{1, 2, 3}, []float64{1, 4}
	a := toeplitz.Tridiag{N: 3, Sub: 1, Diag: 2, Super: 3}
	cases := [][2]mat.Matrix{
		{fault.Must(toeplitz.New(col, row)), mat.NewDense(3, 2, []float64{1, 4, 2, 1, 3, 2})},
		{fault.Must(toeplitz.NewHankel(col, []float64{3, 5})), mat.NewDense(3, 2, []float64{1, 2, 2, 3, 3, 5})},
		{a.Scaled(2), mat.NewDense(3, 3, []float64{4, 6, 0, 2, 4, 6, 0, 2, 4})},
	}
	col[0], row[1] = 9, 9 // the matrices have their own copies
	for _, c := range cases {
		if !mat.Equal(c[0], c[1]) || !mat.Equal(c[0].T(), c[1].T()) {
			t.Errorf("got\n%v\nwant\n%v", mat.Formatted(c[0]), mat.Formatted(c[1]))
		}
		trial.Panics(t, mat.ErrRowAccess, func() { c[0].At(3, 0) })
		trial.Panics(t, mat.ErrColAccess, func() { c[0].At(0, -1) })
	}
	want := mat.NewCDense(2, 2, []complex128{2i, -3, -1, 2i})
	for _, c := range []mat.CMatrix{
		toeplitz.CTridiag{N: 2, Sub: 1i, Diag: 2, Super: 3i}.Scaled(1i),
		fault.Must(toeplitz.NewC([]complex128{2i, -1}, []complex128{2i, -3})),
	} {
		if !mat.CEqual(c, want) || !mat.CEqual(c.T(), want.T()) || !mat.CEqual(c.H(), want.H()) {
			t.Errorf("got %v", trial.Rows(c))
		}
	}
}

type product[T scalar.Number] interface {
	trial.Matrix[T]
	Apply(dst, x []T) []T
}

// testProducts covers inner products, the band and the FFT, in every shape.
func testProducts[T scalar.Number](t *testing.T, build func(hankel bool, col, row []T) product[T]) {
	record := trial.NewRecord(t, "products")
	trial.Check(t, 80, func(t *rapid.T, rng trial.Rand) {
		size := func() int { return trial.Pick(rng, 1, 25, 26, 1+rng.IntN(100), 1+rng.IntN(900)) }
		rows, cols, hankel := size(), size(), rng.IntN(2) == 0
		sequence := trial.Vector[T](rng, rows+cols-1)
		if first := rng.IntN(len(sequence)); rng.IntN(3) == 0 {
			clear(sequence[:first])
			clear(sequence[min(first+12, len(sequence)):])
		}
		unit := trial.Pick(rng, 1, 1, 1e-300, 1e300)
		scalar.Scale(sequence, sequence, scalar.Factor{Mant: unit})
		col, row := slices.Clone(sequence[:rows]), sequence[rows-1:]
		if !hankel {
			slices.Reverse(col)
		}
		m, x := build(hankel, col, row), trial.Vector[T](rng, cols)
		want, limit := trial.Times(trial.Rows(m), x), 1e-15*unit*float64(cols)
		record.Check(t, trial.MaxDiff(m.Apply(nil, x), want), limit, rows, cols, hankel)
		shared := append(slices.Clone(x), make([]T, rows)...)
		record.Check(t, trial.MaxDiff(m.Apply(shared[:rows], shared[:cols]), want), limit, "in place", rows, cols, hankel)
		trial.NoAllocations(t, "Apply", func() { m.Apply(want, x) })
	})
}

func TestRealProducts(t *testing.T) {
	testProducts(t, func(hankel bool, col, row []float64) product[float64] {
		if hankel {
			return fault.Must(toeplitz.NewHankel(col, row))
		}
		return fault.Must(toeplitz.New(col, row))
	})
}

func TestComplexProducts(t *testing.T) {
	testProducts(t, func(hankel bool, col, row []complex128) product[complex128] {
		if hankel {
			return fault.Must(toeplitz.NewCHankel(col, row))
		}
		return fault.Must(toeplitz.NewC(col, row))
	})
}

func TestMulVecTo(t *testing.T) {
	rng := trial.NewRand()
	col, row := trial.Vector[float64](rng, 25), trial.Vector[float64](rng, 26)
	col[0], col[24] = row[0], row[0]
	for _, m := range []interface {
		mat.Matrix
		MulVecTo(*mat.VecDense, bool, mat.Vector)
	}{fault.Must(toeplitz.New(col, row)), fault.Must(toeplitz.NewHankel(col, row))} {
		for trans, dense := range map[bool]mat.Matrix{false: mat.DenseCopyOf(m), true: mat.DenseCopyOf(m).T()} {
			rows, cols := dense.Dims()
			x := mat.NewDense(cols, 2, trial.Vector[float64](rng, 2*cols)).ColView(1)
			var got, want mat.VecDense
			m.MulVecTo(&got, trans, x)
			if want.MulVec(dense, x); got.Len() != rows || !mat.EqualApprox(&got, &want, 1e-14) {
				t.Errorf("%T, trans = %v: got %v, want %v", m, trans, got, want)
			}
			trial.Panics(t, mat.ErrShape, func() { m.MulVecTo(&got, !trans, x) })
		}
	}
}

func TestBadInput(t *testing.T) {
	for _, c := range []struct {
		col, row []float64
		want     string
	}{
		{nil, []float64{1}, "col is empty"},
		{[]float64{1}, nil, "ow is empty"},
		{[]float64{1}, []float64{2}, "col[0] = 1"},
		{[]float64{1}, []float64{1, math.NaN()}, "ow[1] = NaN"},
	} {
		_, first := toeplitz.New(c.col, c.row)
		_, second := toeplitz.NewHankel(c.col, c.row)
		for _, err := range []error{first, second} {
			if !errors.Is(err, expm.ErrInvalid) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		}
	}
}

// BenchmarkApply shows inner products giving way to the FFT.
func BenchmarkApply(b *testing.B) {
	for _, n := range []int{16, 64, 256, 1024, 1 << 16} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			x, y := trial.Vector[float64](trial.NewRand(), n), make([]float64, n)
			m := fault.Must(toeplitz.New(x, x))
			for b.Loop() {
				m.Apply(y, x)
			}
		})
	}
}

func TestApplyDirectKeepsAHugeSampleApart(t *testing.T) {
	const n, taps = 20000, 2000
	col, row, x := make([]float64, n), make([]float64, n), slices.Repeat([]float64{1}, n)
	copy(col, x[:taps])
	row[0], x[0] = 1, 1<<63
	for i, y := range fault.Must(toeplitz.New(col, row)).ApplyDirect(nil, x)[taps:] {
		if y != taps {
			t.Fatalf("element %d is %v, want %d", taps+i, y, taps)
		}
	}
}

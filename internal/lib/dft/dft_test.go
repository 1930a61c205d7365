package dft_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/triexp/triexp/internal/lib/dft"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/test/trial"
)

// The lengths reach every plan: small, smooth, in four steps, and Bluestein's.
func TestForwardAgainstGonum(t *testing.T) {
	ws := scratch.Get()
	defer ws.Put()
	for _, n := range []int{1, 2, 3, 7, 16, 60, 97, 360, 1009, 4096, 30000, 1 << 17} {
		x := trial.Vector[complex128](trial.NewRand(), n)
		want := fourier.NewCmplxFFT(n).Coefficients(nil, x)
		dft.New(n).Forward(x, x, ws)
		if diff := trial.MaxDiff(x, want); !(diff < 1e-12*math.Sqrt(float64(n))) {
			t.Errorf("n = %d: off by %v", n, diff)
		}
	}
}

func TestColumnsAgainstGonum(t *testing.T) {
	const lanes = 8
	for _, rows := range []int{2, 12, 31, 128} {
		c := dft.NewColumns(rows)
		data := trial.Vector[complex128](trial.NewRand(), c.WorkRows()*lanes)
		column := func(data []complex128) (third []complex128) {
			for row := range slices.Chunk(data[:rows*lanes], lanes) {
				third = append(third, row[2])
			}
			return third
		}
		want := fourier.NewCmplxFFT(rows).Coefficients(nil, column(data))
		got := column(c.Forward(data, make([]complex128, len(data)), lanes))
		if diff := trial.MaxDiff(got, want); !(diff < 1e-13) {
			t.Errorf("%d rows: off by %v", rows, diff)
		}
	}
}

func TestFastLength(t *testing.T) {
	for n := 1; n < 3000; n++ {
		if fast := dft.FastLength(n); fast < n || fast > 2*n+16 || !dft.IsSmooth(fast) {
			t.Fatalf("FastLength(%d) = %d", n, fast)
		}
	}
}

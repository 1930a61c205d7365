package expm_test

import (
	"fmt"
	"testing"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

// BenchmarkApply reports how many times as fast as the simd library's
// convolution the product is, with the same 35 taps on one worker.
func BenchmarkApply(b *testing.B) {
	const n = 1_000_000
	m := fault.Must(expm.New(diffusion(n, 1), &expm.Settings{Workers: 1}))
	x, y, taps := trial.Vector[float64](trial.NewRand(), n), make([]float64, n), make([]float64, 35)
	for i := range taps {
		taps[i] = m.At(100, 83+i)
	}
	b.ReportAllocs()
	trial.ReportRatio(b, "×ConvolveValid", func() { f64.ConvolveValid(y, x, taps) }, func() { m.Apply(y, x) })
}

// BenchmarkNew includes the table that the first entry needs.
func BenchmarkNew(b *testing.B) {
	for _, n := range []int{1e3, trillion} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				fault.Must(expm.New(diffusion(n, 1), nil)).At(0, 0)
			}
		})
	}
}

package line_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/internal/test/trial"
)

// A wave on a ring comes back times the spectrum of the diffusion, and with no alias, from the least variance of each stride on.
func TestSplinesOnWaves(t *testing.T) {
	const n = 4096
	record, rng := trial.NewRecord(t, "splines on waves"), trial.NewRand()
	for variance := 56.0; variance < 3e4; variance *= 1.07 {
		mean := trial.Pick(rng, 0, variance, (2*rng.Float64()-1)*variance)
		if variance < 120 {
			mean *= 0.8 // beyond that the semigroup takes over
		}
		depth := trial.Pick(rng, 37.5, 37.5, 20, 8)
		op := line.Operator[float64]{Rows: n, Cols: n, Walls: line.Walls[float64]{Low: line.Periodic, High: line.Periodic}}
		op.Diffusion = &line.Diffusion{Variance: variance, Mean: dd.Float(mean), Gain: 1, Depth: depth} // no Sample, which the semigroup would call
		plan := op.Plan(op.Cheapest())
		for range 12 {
			// The worst aliases lie just beside a multiple of the coarse grid's frequency.
			cycles := (n/trial.Pick(rng, 1, 2, 3, 4, 6, 8, 16) + int(rng.Float64()*n/math.Sqrt(variance))) % n
			omega := 2 * math.Pi * math.Remainder(float64(cycles)/n, 1)
			gain := cmplx.Rect(math.Exp(-2*variance*math.Pow(math.Sin(omega/2), 2)), mean*math.Sin(omega))
			x, want := make([]float64, n), make([]float64, n)
			for j := range x {
				wave := vec.Root(j*cycles%n, n)
				x[j] = real(wave)
				want[j] = real(gain * wave)
			}
			plan.Apply(x, x, scalar.One, 1)
			rounding := 2e-15 * (1 + math.Abs(mean*omega)*cmplx.Abs(gain)/4) // of the phase here
			record.Check(t, trial.MaxDiff(x, want), rounding+6*math.Exp(-depth), variance, mean, depth, cycles)
		}
	}
}

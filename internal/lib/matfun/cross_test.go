package matfun

import (
	"math"
	"slices"
	"testing"

	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/test/trial"
)

// On a grid, far drift passes through few rows, and is still right.
func TestThinFactors(t *testing.T) {
	fixPrices(t)
	const n = 500
	record, rng := trial.NewRecord(t, "thin factors"), trial.NewRand()
	for _, c := range []struct {
		spec     Spec
		mostRows int
	}{
		{diffusionSpec(n, 250, 0.1, line.Absorbing, line.Absorbing), 70},
		{diffusionSpec(n, 200, -0.9, line.Absorbing, line.Absorbing), 40},
		{cornerSpec(n, 750, 0.1, 1, 1), 40},
		{cornerSpec(n, 750, -0.1, 0.5, 0.9), 40},
		{cornerSpec(n, 25000, 0.1, 1, 1), 3},
		{cornerSpec(n, 250000, 0.003, 0.99, 0.98), 5},
	} {
		m := Exp[float64](c.spec)
		op, scale := m.Operator()
		op.Across, op.Batch = true, n
		plan := op.Plan(op.Cheapest())
		if rows := plan.CoarseRows(); rows == 0 || rows > c.mostRows {
			t.Errorf("%d coarse rows, want at most %d, for %+v", rows, c.mostRows, c.spec)
		}
		ones := slices.Repeat([]float64{1}, n)
		rows := []int{0, 1, n / 3, n / 2, n - 30, n - 2, n - 1}
		norm := 0.0
		for _, i := range rows {
			norm = max(norm, rowTimes(m, i, ones))
		}
		for _, x := range [][]float64{ones, trial.Vector[float64](rng, n)} {
			y := make([]float64, n)
			plan.Apply(y, x, scale.Exp(), 1)
			for _, i := range rows {
				record.Check(t, math.Abs(y[i]-rowTimes(m, i, x))/norm, 2e-14, c.spec, i)
			}
		}
	}
}

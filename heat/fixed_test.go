package heat_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/test/trial"
)

func TestUnstableFixedStepIsAnError(t *testing.T) {
	t.Parallel()
	slab := heat.Body{Layers: []heat.Layer{{Thickness: 0.01, N: 4, Conductivity: 1, Capacity: 1.8e6}}, Low: heat.Flux(0)}
	for _, ambient := range []float64{0, 300} {
		slab.High = heat.Exchange(func(_ float64, _ []float64, u float64) float64 { return 25 * (ambient - u) })
		sys, start := heat.System{Bodies: []heat.Body{slab}}, slices.Repeat([]float64{ambient + 1}, 4)
		if _, err := solveError(sys, heat.SolverSettings{FixedStep: 3600}, start, 0, 86400); !errors.Is(err, heat.ErrStalled) || !strings.Contains(err.Error(), "FixedStep = 3600") {
			t.Errorf("got %v", err)
		}
		if u, _ := solve(t, sys, heat.SolverSettings{FixedStep: 600}, start, 0, 86400); !(math.Abs(u[0]-ambient) < 1e-9) {
			t.Errorf("with a stable step: got %v", u)
		}
	}
	decay := pointwise(closedBox(3), func(_, u float64) float64 { return 1 - u })
	for h, isStable := range map[float64]bool{2.7: true, 2.9: false} {
		if _, err := solveError(decay, heat.SolverSettings{FixedStep: h}, []float64{1.001, 1.001, 1.001}, 0, 100*h); (err == nil) != isStable {
			t.Errorf("FixedStep = %v: got %v", h, err)
		}
	}
}

func TestFixedStepTakesWhatIsStable(t *testing.T) {
	t.Parallel()
	rng := trial.NewRand()
	for name, c := range map[string]struct {
		react    func(dst, y []float64)
		step     float64
		isStable bool
	}{
		"a switch":          {func(dst, y []float64) { dst[0], dst[1] = indicator(y[0] < 20)-y[0]/100, 0 }, 0.1, true},
		"noise":             {func(dst, y []float64) { dst[0], dst[1] = rng.Uniform(-9, 9)-y[0], 0 }, 0.1, true},
		"a chain":           {func(dst, y []float64) { dst[0], dst[1] = -y[0], y[0]-y[1]/2 }, 2, true},
		"a slow oscillator": {func(dst, y []float64) { dst[0], dst[1] = y[1], -y[0] }, 2.5, true},
		"a fast oscillator": {func(dst, y []float64) { dst[0], dst[1] = y[1], -y[0] }, 3.03, false},
	} {
		_, err := solveError(local(closedBox(1), []float64{0, 0}, c.react), heat.SolverSettings{FixedStep: c.step}, []float64{1, 0}, 0, 1000*c.step)
		if (err == nil) != c.isStable || err != nil && !strings.Contains(err.Error(), "unstable") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

package heat_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/test/trial"
)

func TestSteadyWaitsForTheSlowestPart(t *testing.T) {
	t.Parallel()
	wall := heat.Body{
		Layers: []heat.Layer{{Thickness: 1e-7, N: 5, Conductivity: 237, Capacity: 2.4e6}, {Thickness: 0.2, N: 40, Conductivity: 1.4, Capacity: 2e6}},
		Low:    heat.Robin(10.0/237, 299), High: heat.Robin(10/1.4, 299),
	}
	exchanging := wall
	exchanging.Low = heat.Exchange(func(_ float64, _ []float64, u float64) float64 { return 10 * (299 - u) })
	systems := map[string]heat.System{"a film on a wall": {Bodies: []heat.Body{wall}}, "the same by Exchange": {Bodies: []heat.Body{exchanging}}}
	for _, p := range []heat.Problem{closedBox(45), closedBox(9, 5), closedBox(60, 50)} {
		for _, rate := range []float64{1e-12, 1e-20} {
			systems[fmt.Sprint(p.Axes, rate)] = pointwise(p, func(_, u float64) float64 { return rate * (299 - u) })
		}
	}
	for name, sys := range systems {
		n := 45
		if sys.Fields != nil {
			n = len(uniformState(sys.Fields[0], 0))
		}
		start := slices.Repeat([]float64{300}, n)
		start[0], start[n-1] = 300.25, 299.75
		for _, start := range [][]float64{start, slices.Repeat([]float64{300}, n)} {
			u, stats, err := settle(sys, start)
			t.Logf("%s: %+v", name, stats)
			if err != nil || !(trial.MaxDiff(u, slices.Repeat([]float64{299}, n)) < 1e-6) {
				t.Errorf("%s: got %v and %v after %+v", name, u[n/2], err, stats)
			}
		}
	}
}

func TestSteadyOfALinearSystemTakesNoStep(t *testing.T) {
	t.Parallel()
	drifting := closedBox(100)
	drifting.Axes[0].Velocity = 50
	piled := drifting.Tabulate(func(x []float64) float64 { return math.Exp(50 * (x[0] - 1)) })
	floats.Scale(1/mean(piled), piled)
	frozen := heldBox(5, 4)
	frozen.Axes[0].Low = heat.Dirichlet(0).Varying(func(t float64, _ []float64) float64 { return 3 + t })
	frozen.Axes[0].High = heat.Dirichlet(3)
	frozen.Axes[1] = closedBox(4).Axes[0]
	// Two closed parts, which a layer that does not conduct keeps apart. The first has a flow through it.
	parted := heat.Body{
		Layers: []heat.Layer{{Thickness: 1, N: 2, Conductivity: 1}, {Thickness: 1, N: 1}, {Thickness: 1, N: 2, Conductivity: 1e-9, Capacity: 5}},
		Low:    heat.Flux(1), High: heat.Flux(0), Source: []float64{0, -2, 0, 0, 0},
	}
	for name, c := range map[string]struct {
		sys         heat.System
		start, want []float64
	}{
		"drift between closed walls": {heat.System{Fields: []heat.Problem{drifting}}, uniformState(drifting, 1), piled},
		"a wall that varies":         {heat.System{Fields: []heat.Problem{frozen}}, uniformState(frozen, 1), uniformState(frozen, 3)},
		"closed parts":               {heat.System{Bodies: []heat.Body{parted}}, []float64{1, 1, 7, 2, 4}, []float64{1.25, 0.75, 7, 3, 3}},
	} {
		if u, stats := mustSettle(t, c.sys, c.start); !(trial.MaxDiff(u, c.want) < 1e-11) || stats.Steps > 0 {
			t.Errorf("%s: got %v after %+v", name, u, stats)
		}
	}
	nonlinear := pointwise(drifting, func(float64, float64) float64 { return 0 })
	if u, stats := mustSettle(t, nonlinear, uniformState(drifting, 1)); !(trial.MaxDiff(u, piled) < promise(40)) {
		t.Errorf("with a reaction of 0: off by %v after %+v", trial.MaxDiff(u, piled), stats)
	}
}

// An implicit step that is long beside a rate of growth damps the growth, and shows no error while that is small.
func TestSolverLeavesAnUnstableState(t *testing.T) {
	t.Parallel()
	p := closedBox(20)
	sys := pointwise(p, func(_, u float64) float64 { return u * (1 - u) * (u - 0.3) })
	for _, offset := range []float64{1e-9, -1e-9} {
		long, _ := solve(t, sys, heat.SolverSettings{}, uniformState(p, 0.3+offset), 0, 1e6)
		settled, _ := mustSettle(t, sys, uniformState(p, 0.3+offset))
		if want := indicator(offset > 0); !(math.Abs(long[0]-want) < 1e-5 && math.Abs(settled[0]-want) < 1e-5) {
			t.Errorf("from 0.3 + %v: Solve gives %v, and Steady %v", offset, long[0], settled[0])
		}
	}
}

// The last of Robertson's reactants falls only as 1/t, and the steps get so long that the rounding of J would drain the product.
func TestSteadyAfterAnAlgebraicDecay(t *testing.T) {
	t.Parallel()
	rng, p := trial.NewRand(), closedBox(6)
	for range 30 {
		rate, total := rng.LogUniform(1e-8, 1), rng.Uniform(0.1, 1)
		sys := local(p, []float64{0.16, 0.16, 0.16}, func(dst, y []float64) {
			first, second := rate*(0.04*y[0]-1e4*y[1]*y[2]), rate*3e7*y[1]*y[1]
			dst[0], dst[1], dst[2] = -first, first-second, second
		})
		if u, stats := mustSettle(t, sys, append(uniformState(p, total), make([]float64, 12)...)); !(math.Abs(u[12]-total) < promise(total)) {
			t.Errorf("at the rate %v: got %v, want %v, after %+v", rate, u[12], total, stats)
		}
	}
}

package heat_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

// heldBox is the unit box between walls at 0.
func heldBox(sizes ...int) heat.Problem {
	p := heat.Problem{Diffusivity: 1}
	for _, n := range sizes {
		p.Axes = append(p.Axes, heat.Axis{Max: 1, N: n})
	}
	return p
}

func mustSettle(t *testing.T, sys heat.System, start []float64) ([]float64, heat.Stats) {
	t.Helper()
	u, stats, err := settle(sys, start)
	if err != nil {
		t.Fatal(err)
	}
	return u, stats
}

func solveError(sys heat.System, s heat.SolverSettings, u []float64, times ...float64) (heat.Stats, error) {
	return fault.Must(heat.NewSolver(sys, &s)).Solve(context.Background(), slices.Clone(u), times, nil)
}

// The reaction is 0 at the start and 0 again once the walls have drained u, so a long first step would show no error.
func TestStartAtAZeroOfTheReaction(t *testing.T) {
	t.Parallel()
	p := heldBox(32, 32)
	u, stats := solve(t, pointwise(p, func(_, u float64) float64 { return 50 * u * (1 - u) }), heat.SolverSettings{}, uniformState(p, 1), 0, 100)
	if !(math.Abs(slices.Max(u)-0.776716) < promise(0.78)) {
		t.Errorf("max u = %v after %+v", slices.Max(u), stats)
	}
}

func TestExchangeTakesTheFirstRoot(t *testing.T) {
	p := heldBox(6)
	p.Axes[0].Low = heat.Flux(0)
	for _, width := range []float64{0.025, 0.005} {
		rise := func(w float64) float64 { return 0.61 + 2.5/(1+math.Exp(-(w-0.75)/width)) }
		p.Axes[0].High = heat.Exchange(func(_ float64, _ []float64, w float64) float64 { return 12 * rise(w) })
		want := 0.0
		for range 1000 {
			want = rise(want)
		}
		if got := fault.Must(p.Interpolate(make([]float64, 6), 0, 1)); !(math.Abs(got-want) < 1e-9) || want > 0.7 {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestStiffReactionsOnGridsEnd(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		sizes            []int
		diffusivity, end float64
		rate             func(_, u float64) float64
	}{
		"a quartic":        {[]int{20, 20}, 1, 10, func(_, u float64) float64 { return 1000 * (1 - u*u*u*u) }},
		"a square, coarse": {[]int{8, 8}, 0.1, 1e5, func(_, u float64) float64 { return 1 - 25*u*u }},
		"a square":         {[]int{16, 16}, 0.1, 1e5, func(_, u float64) float64 { return 1 - 25*u*u }},
	} {
		p := heldBox(c.sizes...)
		p.Diffusivity = c.diffusivity
		u, stats := solve(t, pointwise(p, c.rate), heat.SolverSettings{}, uniformState(p, 0), 0, c.end)
		for _, v := range u {
			p.Source = append(p.Source, c.rate(0, v))
		}
		t.Logf("%s: %+v", name, stats)
		if diff := trial.MaxDiff(u, fault.Must(heat.Steady(p, nil))); !(diff < promise(1)) || stats.Steps > 1000 {
			t.Errorf("%s: off the steady state by %v", name, diff)
		}
	}
}

// The value is that of SciPy's BDF.
func TestFastTrap(t *testing.T) {
	t.Parallel()
	const n = 50
	slab := heat.Problem{Axes: []heat.Axis{{Max: 1, N: n, Low: heat.Robin(math.Inf(1), 1), High: heat.Robin(math.Inf(1), 0)}}}
	sys := local(slab, []float64{1, 0}, func(dst, y []float64) {
		dst[1] = 1e11*(1000-y[1])*y[0] - 1e8*y[1]
		dst[0] = -dst[1]
	})
	u, stats := solve(t, sys, heat.SolverSettings{}, make([]float64, 2*n), 0, 400)
	if !(math.Abs(u[12]-0.719763) < promise(1)) {
		t.Errorf("got %v after %+v", u[12], stats)
	}
	t.Logf("%+v", stats)
	if u, stats = mustSettle(t, sys, make([]float64, 2*n)); !(math.Abs(u[12]-0.75) < promise(1)) {
		t.Errorf("Steady gives %v after %+v", u[12], stats)
	}
}

func TestStopThatIsNaNPastItsZero(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		sys := pointwise(p, func(float64, float64) float64 { return -1 })
		sys.Stop = func(_ float64, u []float64) float64 { return math.Log(u[0]) + 5 }
		for _, s := range []heat.SolverSettings{{}, {FixedStep: 0.7}} {
			if _, stats := solve(t, sys, s, uniformState(p, 1), 0, 100); !stats.Stopped || !(math.Abs(stats.Time-1+math.Exp(-5)) < 1e-6) {
				t.Errorf("%+v: got %+v", s, stats)
			}
		}
	})
}

func TestRadiatingWallOnALayerThatDoesNotConduct(t *testing.T) {
	t.Parallel()
	radiation := heat.Exchange(func(_ float64, _ []float64, u float64) float64 {
		return 5.67e-8 * (math.Pow(301.7, 4) - math.Pow(u, 4))
	})
	for _, start := range []float64{0, 500} {
		for _, conductivity := range []float64{0, 1e-15} {
			layer := heat.Body{Layers: []heat.Layer{{Thickness: 0.1, N: 10, Conductivity: conductivity}}, Low: heat.Flux(0), High: radiation}
			u, stats := solve(t, heat.System{Bodies: []heat.Body{layer}}, heat.SolverSettings{MaxSteps: 200}, slices.Repeat([]float64{start}, 10), 0, 1e4)
			if want := start + (301.7-start)*2e8*conductivity; !(math.Abs(u[9]-want) <= promise(want)) {
				t.Errorf("k = %v: got %v after %+v", conductivity, u[9], stats)
			}
		}
	}
}

func TestChatterIsReportedSoon(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		thermostat := pointwise(p, func(_, u float64) float64 { return 2*indicator(u < 1) - u })
		stats, err := solveError(thermostat, heat.SolverSettings{}, uniformState(p, 0), 0, 100)
		t.Logf("%+v: %v", stats, err)
		if !errors.Is(err, heat.ErrStalled) || !strings.Contains(err.Error(), "chatters") || stats.Steps > 10_000 {
			t.Fail()
		}
	})
}

// The ignition is over within less than the rounding of its time.
func TestLateIgnition(t *testing.T) {
	t.Parallel()
	sys := local(closedBox(1), []float64{0, 0}, func(dst, y []float64) {
		dst[0] = y[1] * math.Exp(y[0])
		dst[1] = -dst[0] / 45
	})
	if u, stats := solve(t, sys, heat.SolverSettings{}, []float64{0, 1}, 0, 2); !(math.Abs(u[0]-45) < promise(45)) {
		t.Errorf("got %v after %+v", u, stats)
	}
}

// With drift between closed walls, L·u in differences would leak 1e-16 of the total for each crossing of a cell.
func TestLongRunWithDriftKeepsTheTotal(t *testing.T) {
	t.Parallel()
	p := closedBox(10)
	p.Axes[0].Velocity = 14.9
	u, stats := solve(t, pointwise(p, func(float64, float64) float64 { return 1 }), heat.SolverSettings{MaxSteps: 1000}, uniformState(p, 0), 0, 1e10)
	if !(math.Abs(mean(u)/1e10-1) < 1e-9) {
		t.Errorf("the mean is %v after %+v", mean(u), stats)
	}
}

// Nothing in the steady cooling limits the step, but the window lasts a quarter of the run.
func TestWideWindowInUIsNotSteppedOver(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		sys := local(p, []float64{p.Diffusivity, p.Diffusivity}, func(dst, y []float64) {
			dst[0] = -1
			dst[1] = max(0, 1-math.Abs(y[0]-500)/100) / 100
		})
		u, stats := solve(t, sys, heat.SolverSettings{}, slices.Concat(uniformState(p, 900), uniformState(p, 0)), 0, 880)
		if got := u[len(u)-1]; !(math.Abs(got-1) < 10*promise(1)) {
			t.Errorf("got %v after %+v", got, stats)
		}
	})
}

func TestStopEarlyInAVeryLongRun(t *testing.T) {
	sys := pointwise(closedBox(1), func(float64, float64) float64 { return 0 })
	sys.Stop = func(t float64, _ []float64) float64 { return t - 3 }
	if _, stats := solve(t, sys, heat.SolverSettings{RelTol: 1e-3}, []float64{1}, 0, 1e9); !(math.Abs(stats.Time-3) < 1e-5) {
		t.Errorf("got %+v", stats)
	}
}

// On a ring, drift has modes near the imaginary axis, where the formulas above order 2 are unstable.
func TestDriftOnARingDoesNotHoldTheStep(t *testing.T) {
	t.Parallel()
	p := diffusion(heat.Axis{Max: 1, N: 24, Low: heat.Periodic(), High: heat.Periodic(), Velocity: 75})
	sys := local(p, []float64{1, 0}, func(dst, y []float64) {
		dst[1] = 0.03 * ((0.8-y[1])*y[0] - 0.007*y[1])
		dst[0] = -dst[1]
	})
	sys.Fields[1].Axes = closedBox(24).Axes
	start := append(p.Tabulate(func(x []float64) float64 { return indicator(x[0] < 0.5) }), make([]float64, 24)...)
	if u, stats := solve(t, sys, heat.SolverSettings{RelTol: 1e-4}, start, 0, 240); stats.Steps > 2000 || !(math.Abs(mean(u)-0.25) < 1e-10) {
		t.Errorf("the mean is %v after %+v", mean(u), stats)
	}
}

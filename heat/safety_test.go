package heat_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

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

func TestSaturatingUptakeStaysAboveItsPole(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		for _, k := range []float64{1e-3, 1e-6, 1e-9, 1e-12} {
			sys := pointwise(p, func(_, u float64) float64 { return 1 - u - 50*u/(k+u) })
			want := 2 * k / (49 + k + math.Sqrt((49+k)*(49+k)+4*k))
			long, run := solve(t, sys, heat.SolverSettings{}, uniformState(p, 1), 0, 100)
			settled, stats := mustSettle(t, sys, uniformState(p, 1))
			t.Logf("K = %v: %+v and %+v", k, run, stats)
			for _, u := range [][]float64{long, settled} {
				if !(trial.MaxDiff(u, uniformState(p, want)) < 1e-8+promise(want)) || run.Steps > 2000 {
					t.Errorf("K = %v: got %v, want %v", k, u[0], want)
				}
			}
		}
	})
}

func TestFastBindingEndsWhenOnePartnerIsUsedUp(t *testing.T) {
	t.Parallel()
	for _, p := range []heat.Problem{closedBox(10), closedBox(10, 6)} {
		sys := local(p, []float64{0.1, 0.2, 0.1}, func(dst, y []float64) {
			dst[2] = 1e6 * y[0] * y[1]
			dst[0] = -dst[2]
			dst[1] = -dst[2]
		})
		left := p.Tabulate(func(x []float64) float64 { return indicator(x[0] < 0.5) })
		right := p.Tabulate(func(x []float64) float64 { return 2 * indicator(x[0] > 0.5) })
		u, stats := mustSettle(t, sys, slices.Concat(left, right, uniformState(p, 0)))
		n := len(left)
		if !(trial.MaxDiff(u, slices.Concat(uniformState(p, 0), uniformState(p, 0.5), uniformState(p, 0.5))) < 1e-8) ||
			!(math.Abs(mean(u[:n])+mean(u[2*n:])-0.5) < 1e-12) {
			t.Errorf("got %v after %+v", u, stats)
		}
	}
}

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

func TestForcingAtListedTimesIsNotMissed(t *testing.T) {
	t.Parallel()
	const from, to = 0.1, 0.101
	within := func(t float64) float64 { return (t - from) / (to - from) }
	isOn := func(t float64) float64 { return indicator(t >= from && t < to) }
	shapes := map[string]func(t float64) float64{
		"square": func(t float64) float64 { return 1000 * isOn(t) },
		"bell":   func(t float64) float64 { return 1000 * isOn(t) * (1 - math.Cos(2*math.Pi*within(t))) },
		"spike":  func(t float64) float64 { return 1e5 * isOn(t) * math.Exp(-100*max(0, within(t))) },
	}
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		for name, pulse := range shapes {
			for _, background := range []float64{0, 1} {
				rate := func(t float64) float64 { return pulse(t) + background*math.Cos(t) }
				for _, s := range []heat.SolverSettings{{}, {DenseOutput: true}} {
					for _, byWall := range []bool{false, true} {
						u, stats := solve(t, driven(p, byWall, rate), s, uniformState(p, 1), 0, from, to, 4)
						if want := 2 + background*math.Sin(4); !(math.Abs(mean(u)-want) < promise(3)) {
							t.Errorf("%s on %v, by a wall: %v, %+v: got %v, want %v, after %+v", name, background, byWall, s, mean(u), want, stats)
						}
					}
				}
			}
		}
		// At the first state this pulse does nothing.
		late := pointwise(p, func(t, u float64) float64 { return 1 + 1000*indicator(t >= 3 && t < 3.001)*min(1, max(0, u-1)) })
		if u, stats := solve(t, late, heat.SolverSettings{DenseOutput: true}, uniformState(p, 0), 0, 3, 3.001, 40); !(math.Abs(u[0]-41) < promise(41)) {
			t.Errorf("a pulse that needs u > 1: got %v after %+v", u[0], stats)
		}
	})
}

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

// Just past the kink B is nothing but the rounding of t − 21600.
func TestFieldThatStartsAtALateKink(t *testing.T) {
	t.Parallel()
	sys := heat.System{Fields: []heat.Problem{closedBox(1), closedBox(1)}, Reaction: func(dst []float64, t float64, u []float64) error {
		feed := 1e-6 * max(0, t-21600) / 3600 * u[0]
		dst[0] = -feed
		dst[1] = feed - 8e8*u[1]
		return nil
	}}
	u, stats := solve(t, sys, heat.SolverSettings{}, []float64{1e12, 0}, 0, 43200)
	a := 1e12 * math.Exp(-1e-6*21600*21600/7200)
	t.Logf("%+v", stats)
	if b := 6e-6 * a / 8e8; !(math.Abs(u[0]-a) < promise(a) && math.Abs(u[1]-b) < promise(b)) || stats.Steps > 1500 {
		t.Errorf("got %v, want %v and %v", u, a, b)
	}
}

func TestSorptionInACleanColumn(t *testing.T) {
	t.Parallel()
	const n = 40
	column := heat.Problem{Axes: []heat.Axis{{Max: 1, N: n, Low: heat.Flux(1), High: heat.Flux(0)}}}
	sys := local(column, []float64{0.01, 0}, func(dst, y []float64) {
		dst[1] = 100 * (math.Pow(y[0], 0.7) - y[1])
		dst[0] = -dst[1]
	})
	sys.Fields[1] = heat.Problem{Axes: closedBox(n).Axes}
	for _, s := range []heat.SolverSettings{{}, {FixedStep: 1e-4}} {
		u, stats := solve(t, sys, s, make([]float64, 2*n), 0, 0.5)
		t.Logf("%+v", stats)
		if total := 2 * mean(u); !(math.Abs(total-0.5) < 1e-6) || slices.Min(u[:n]) < -1e-9 {
			t.Errorf("%+v: the total is %v, and the least %v", s, total, slices.Min(u))
		}
	}
}

// With the sink 100·√u a slab has u = (100/12)²·(x − edge)⁴ outside a dead core.
func TestDeadCore(t *testing.T) {
	t.Parallel()
	for _, shape := range []heat.Shape{heat.Plane, heat.Sphere} {
		const n = 100
		pellet := heat.Body{Shape: shape, Layers: []heat.Layer{{Thickness: 1, N: n, Conductivity: 1}}, Low: heat.Flux(0), High: heat.Dirichlet(1)}
		sys := pointwise(heat.Problem{}, func(_, u float64) float64 { return -100 * math.Sqrt(max(u, 0)) })
		sys.Fields, sys.Bodies = nil, []heat.Body{pellet}
		for _, start := range []float64{0, 1} {
			u, stats := mustSettle(t, sys, slices.Repeat([]float64{start}, n))
			long, run := solve(t, sys, heat.SolverSettings{}, slices.Repeat([]float64{start}, n), 0, 1000)
			t.Logf("%+v and %+v", stats, run)
			want := math.Pow(1-0.105/math.Sqrt(0.12), 4)
			if !(trial.MaxDiff(u, long) < promise(1)) || !(math.Abs(u[0]) < 1e-8) || shape == heat.Plane && !(math.Abs(u[n-11]-want) < 1e-3) {
				t.Errorf("shape %v from %v: got %v at the centre and %v near the wall; Solve differs by %v", shape, start, u[0], u[n-11], trial.MaxDiff(u, long))
			}
		}
	}
}

func TestRoundingIsNotTakenForJumps(t *testing.T) {
	t.Parallel()
	for _, p := range []heat.Problem{heldBox(20), heldBox(12, 12)} {
		for name, c := range map[string]struct{ rough, smooth func(t float64) float64 }{
			"1 − cos t": {func(t float64) float64 { return 1 - math.Cos(t) }, func(t float64) float64 { return 2 * math.Pow(math.Sin(t/2), 2) }},
			"float32":   {func(t float64) float64 { return float64(float32(math.Sin(t))) }, math.Sin},
			"float32 with an offset": {
				func(t float64) float64 { return float64(float32(300 + 0.1*math.Sin(t))) }, func(t float64) float64 { return 300 + 0.1*math.Sin(t) },
			},
		} {
			for _, tolerance := range []float64{1e-6, 1e-8} {
				run := func(wall func(t float64) float64) ([]float64, heat.Stats) {
					p.Axes[0].Low = heat.Dirichlet(0).Varying(func(t float64, _ []float64) float64 { return wall(t) })
					settings := heat.SolverSettings{RelTol: tolerance, MaxSteps: 5000}
					return solve(t, heat.System{Fields: []heat.Problem{p}}, settings, uniformState(p, 0), 0, 1e-5, 1, 10)
				}
				want, plain := run(c.smooth)
				got, stats := run(c.rough)
				t.Logf("%s, RelTol %v: %d steps, and %d without the rounding", name, tolerance, stats.Steps, plain.Steps)
				allowed := 10 * tolerance
				if strings.HasPrefix(name, "float32") {
					allowed = max(allowed, 1e-6)
				}
				if diff := trial.MaxDiff(got, want); !(diff < allowed*floats.Norm(want, math.Inf(1))) {
					t.Errorf("%s, RelTol %v: off by %v", name, tolerance, diff)
				}
			}
		}
	}
}

func TestMaxStepsGrowsWithTheListedTimes(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("takes over a million steps")
	}
	sys := pointwise(closedBox(1), func(float64, float64) float64 { return 1 })
	times := floats.Span(make([]float64, 3001), 0, 3000)
	if u, stats := solve(t, sys, heat.SolverSettings{MaxStep: 1.0 / 350}, []float64{0}, times...); !(math.Abs(u[0]-3000) < 1e-6) || stats.Steps < 1e6+3000 {
		t.Errorf("got %v after %+v", u[0], stats)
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

// An element at 0 has the stiff Jacobian of the uptake. Once the supply outruns that, it must rise though the others
// converge as usual.
func TestElementLeavesAStiffState(t *testing.T) {
	t.Parallel()
	const k, n = 1e-13, 40
	p := closedBox(n)
	moving := p.Tabulate(func(x []float64) float64 { return 1 + math.Cos(math.Pi*x[0]) })
	sys := heat.System{Fields: []heat.Problem{p, {Axes: closedBox(1).Axes}}, Reaction: func(dst []float64, t float64, u []float64) error {
		for i, v := range u[:n] {
			dst[i] = 10 * (math.Sin(3*t)*moving[i] - v*v*v)
		}
		dst[n] = t - u[n]/(k+u[n])
		return nil
	}}
	for _, end := range []float64{1.01, 1.03, 1.1} {
		u, stats := solve(t, sys, heat.SolverSettings{AbsTol: 1e-7}, append(slices.Clone(moving), 0), 0, end)
		if want := (end - 1) * (end - 1) / 2; !(math.Abs(u[n]-want) < 1e-6) {
			t.Errorf("got %v, want %v, after %+v", u[n], want, stats)
		}
	}
}

// A field that grows from 0 has a far smaller tolerance at an early output than at the end of the step round it.
func TestEarlyDenseOutputOfAFieldFromZero(t *testing.T) {
	t.Parallel()
	sys := local(closedBox(1), []float64{0, 0}, func(dst, y []float64) {
		dst[0] = 1
		dst[1] = math.Pow(y[0], 6)
	})
	times := []float64{0, 1e-9, 1e-6, 1e-3, 1}
	fault.Must(fault.Must(heat.NewSolver(sys, &heat.SolverSettings{DenseOutput: true})).Solve(context.Background(), []float64{0, 0}, times, func(now float64, u []float64) error {
		if want := math.Pow(now, 7) / 7; !(math.Abs(u[1]-want) <= promise(want)) {
			t.Errorf("at t = %v: got %v, want %v", now, u[1], want)
		}
		return nil
	}))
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

func TestFieldThatTrulyCrossesZeroIsNotHeld(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		// The first field makes the solver hold signs. The second then goes below 0, and draws the third down.
		sys := local(p, slices.Repeat([]float64{p.Diffusivity}, 3), func(dst, y []float64) {
			dst[0] = -50 * math.Sqrt(y[0])
			dst[1] = -1 - y[1]
			dst[2] = y[1]
		})
		u, stats := solve(t, sys, heat.SolverSettings{}, slices.Concat(uniformState(p, 1), uniformState(p, 1), uniformState(p, 0)), 0, 5)
		n := len(u) / 3
		if !(math.Abs(u[n]+1-2*math.Exp(-5)) < promise(1) && math.Abs(u[2*n]+3+2*math.Exp(-5)) < promise(3)) {
			t.Errorf("got %v and %v after %+v", u[n], u[2*n], stats)
		}
	})
}

// Each pulse is 0 at both of its listed times, and piecewise a polynomial between them.
func TestPulsesThatVanishAtListedTimes(t *testing.T) {
	t.Parallel()
	starts := []float64{1234, 5000, 77777}
	for name, c := range map[string]struct {
		shape func(x float64) float64
		area  float64
	}{
		"triangle": {func(x float64) float64 { return 1 - math.Abs(2*x-1) }, 0.5},
		"parabola": {func(x float64) float64 { return 4 * x * (1 - x) }, 2.0 / 3},
		"quartic":  {func(x float64) float64 { return 30 * x * x * (1 - x) * (1 - x) }, 1},
	} {
		rate := func(t float64) (sum float64) {
			for _, start := range starts {
				sum += c.shape(min(1, max(0, t-start)))
			}
			return sum
		}
		for _, p := range []heat.Problem{closedBox(1), closedBox(50)} {
			for _, s := range []heat.SolverSettings{{}, {DenseOutput: true}} {
				u, stats := solve(t, driven(p, false, rate), s, uniformState(p, 0), 0, 1234, 1235, 5000, 5001, 77777, 77778, 86400)
				if !(math.Abs(u[0]-3*c.area) < promise(3*c.area)) {
					t.Errorf("%s on %d points, %+v: got %v after %+v", name, len(u), s, u[0], stats)
				}
			}
		}
	}
}

func TestKinksAtListedTimes(t *testing.T) {
	t.Parallel()
	rng, rain, total := trial.NewRand(), make([]float64, 101), 0.0
	for i := 1; i < 100; i++ {
		rain[i] = trial.Pick(rng, 0, 0, 0, rng.Float64())
		total += rain[i]
	}
	rate := func(t float64) float64 { return rain[int(t)] + fraction(t)*(rain[min(int(t)+1, 100)]-rain[int(t)]) }
	for _, p := range []heat.Problem{closedBox(1), closedBox(30)} {
		for _, s := range []heat.SolverSettings{{}, {DenseOutput: true}} {
			u, stats := solve(t, driven(p, false, rate), s, uniformState(p, 0), floats.Span(make([]float64, 101), 0, 100)...)
			if !(math.Abs(u[0]-total) < promise(total)/10) {
				t.Errorf("%d points, %+v: got %v, want %v, after %+v", len(u), s, u[0], total, stats)
			}
		}
	}
}

// A degree of cure reaches 1 or tends to it, and its rate is NaN above.
func TestReactionWithACeiling(t *testing.T) {
	t.Parallel()
	for _, order := range []float64{0.5, 0.8, 1.5} {
		for _, p := range []heat.Problem{{Axes: closedBox(20).Axes}, closedBox(20)} {
			sys := heat.System{Fields: []heat.Problem{p}, Reaction: func(dst []float64, _ float64, u []float64) error {
				for i, v := range u {
					dst[i] = float64(1+i) * math.Pow(1-v, order)
				}
				return nil
			}}
			long, _ := solve(t, sys, heat.SolverSettings{}, uniformState(p, 0), 0, 1e4)
			settled, _ := mustSettle(t, sys, uniformState(p, 0))
			if ones := uniformState(p, 1); !(max(trial.MaxDiff(long, ones), trial.MaxDiff(settled, ones)) < promise(1)) {
				t.Errorf("order %v: got %v and %v", order, long, settled)
			}
		}
	}
	leaving := pointwise(closedBox(3), func(_, u float64) float64 { return 1 + math.Sqrt(1-u) })
	if _, err := solveError(leaving, heat.SolverSettings{}, make([]float64, 3), 0, 3); !errors.Is(err, heat.ErrStalled) || !strings.Contains(err.Error(), "NaN") {
		t.Errorf("a solution that leaves the domain: got %v", err)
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

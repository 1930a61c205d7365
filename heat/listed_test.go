package heat_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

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

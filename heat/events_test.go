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

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

// radiating returns the bar of NAFEMS T2 with the given conductivity, and the exact temperature of its radiating end.
func radiating(conductivity float64, n int) (heat.Problem, float64) {
	const capacity, emission = 3.6e6, 0.98 * 5.67e-8
	loss := func(u float64) float64 { return emission * (math.Pow(u, 4) - math.Pow(300, 4)) }
	wall := heat.Exchange(func(_ float64, _ []float64, u float64) float64 { return -loss(u) / capacity })
	cold, hot := 300.0, 1000.0
	for range 60 {
		if middle := (cold + hot) / 2; loss(middle) > conductivity*(1000-middle)/0.1 {
			hot = middle
		} else {
			cold = middle
		}
	}
	return heat.Problem{Axes: []heat.Axis{{Max: 0.1, N: n, Low: heat.Dirichlet(1000), High: wall}}, Diffusivity: conductivity / capacity}, cold
}

func settle(sys heat.System, u []float64) ([]float64, heat.Stats, error) {
	u = slices.Clone(u)
	stats, err := fault.Must(heat.NewSolver(sys, nil)).Steady(context.Background(), u, 0)
	return u, stats, err
}

func TestRadiatingWall(t *testing.T) {
	t.Parallel()
	for _, conductivity := range []float64{55.6, 0.1} {
		for _, n := range []int{1, 2, 20, 3000} {
			p, want := radiating(conductivity, n)
			sys := heat.System{Fields: []heat.Problem{p}}
			long, run := solve(t, sys, heat.SolverSettings{}, uniformState(p, 1000), 0, 1e7)
			settled, stats, err := settle(sys, uniformState(p, 1000))
			for _, u := range [][]float64{long, settled} {
				in, out, _ := p.Inflow(u, 0, 0)
				if got := fault.Must(p.Interpolate(u, 0, 0.1)); err != nil || !(math.Abs(got-want) < promise(1000)) || !(math.Abs(in/out+1) < 1e-4) {
					t.Errorf("k = %v, N = %d: got %v, want %v; inflows %v and %v; %v", conductivity, n, got, want, in, out, err)
				}
			}
			if n > 2 && stats.Steps > run.Steps+20 {
				t.Errorf("k = %v, N = %d: Steady takes %+v, and Solve %+v", conductivity, n, stats, run)
			}
		}
	}
}

func TestLinearExchangeIsRobin(t *testing.T) {
	t.Parallel()
	for _, k := range []float64{1e-3, 5, 1e7} {
		robin := diffusion(unitAxis(9, "DN"), heat.Axis{Max: 1, N: 40, Low: heat.Robin(k, 0).Along(func(x []float64) float64 { return x[0] })})
		exchange := diffusion(robin.Axes[0], robin.Axes[1])
		exchange.Axes[1].Low = heat.Exchange(func(_ float64, x []float64, u float64) float64 { return k * (x[0] - u) })
		want := step(t, robin, 0.1, nil, uniformState(robin, 1))
		got, _ := solve(t, heat.System{Fields: []heat.Problem{exchange}}, heat.SolverSettings{}, uniformState(robin, 1), 0, 0.1)
		wall := fault.Must(exchange.Interpolate(want, 0, 0.33, 0)) - fault.Must(robin.Interpolate(want, 0, 0.33, 0))
		if !(trial.MaxDiff(got, want) < promise(1)) || !(math.Abs(wall) < 1e-12) {
			t.Errorf("k = %v: off by %v, and on the wall by %v", k, trial.MaxDiff(got, want), wall)
		}
	}
}

func TestStopOnADecayingMode(t *testing.T) {
	t.Parallel()
	for _, p := range []heat.Problem{diffusion(heat.Axis{Max: 1, N: 3}), diffusion(heat.Axis{Max: 1, N: 99}), diffusion(heat.Axis{Max: 1, N: 39}, unitAxis(20, "NN"))} {
		h := p.Axes[0].Spacing()
		for _, s := range []heat.SolverSettings{{}, {FixedStep: 0.01}, {DenseOutput: true}} {
			for _, loss := range []float64{0, 1} {
				sys := heat.System{Fields: []heat.Problem{p}}
				if loss > 0 {
					sys = pointwise(p, func(_, u float64) float64 { return -loss * u })
				}
				sys.Stop = func(_ float64, u []float64) float64 { return slices.Max(u) - 0.5 }
				u, stats := solve(t, sys, s, p.Tabulate(func(x []float64) float64 { return math.Sin(math.Pi * x[0]) }), 0, 0.01, 10)
				want := math.Ln2 / (loss + math.Pow(2*math.Sin(math.Pi*h/2)/h, 2))
				if !stats.Stopped || !(math.Abs(stats.Time/want-1) < 2e-5) || slices.Max(u) > 0.5 || slices.Max(u) < 0.5-1e-8 {
					t.Errorf("%d points, %+v, loss %v: %+v with max u = %v, want the time %v", len(u), s, loss, stats, slices.Max(u), want)
				}
			}
		}
	}
}

func TestStopGoesOnToTheNextChange(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		sys := pointwise(p, func(t, _ float64) float64 { return math.Cos(t) })
		sys.Stop = func(_ float64, u []float64) float64 { return u[0] }
		u, stats := uniformState(p, 0), heat.Stats{}
		for k := 1.0; k <= 4; k++ {
			u, stats = solve(t, sys, heat.SolverSettings{}, u, stats.Time, 11)
			if want := min(k*math.Pi, 11); stats.Stopped != (k < 4) || !(math.Abs(stats.Time-want) < 1e-4) {
				t.Fatalf("change %v: %+v", k, stats)
			}
		}
	})
}

func TestSteadyBratu(t *testing.T) {
	t.Parallel()
	p := diffusion(heat.Axis{Max: 1, N: 999})
	bratu := func(lambda float64) heat.System {
		return pointwise(p, func(_, u float64) float64 { return lambda * math.Exp(u) })
	}
	for _, lambda := range []float64{1, 3.51} {
		theta := 0.0 // of the lower branch, u(½) = 2·ln cosh(θ/4)
		for range 2000 {
			theta = math.Sqrt(2*lambda) * math.Cosh(theta/4)
		}
		u, stats, err := settle(bratu(lambda), uniformState(p, 0))
		t.Logf("λ = %v: %+v", lambda, stats)
		if want := 2 * math.Log(math.Cosh(theta/4)); err != nil || !(math.Abs(u[499]-want) < 1e-4) {
			t.Errorf("λ = %v: got %v and %v, want %v", lambda, u[499], err, want)
		}
	}
	if u, _, err := settle(bratu(3.517), uniformState(p, 0)); !errors.Is(err, heat.ErrStalled) || slices.Max(u) != 0 {
		t.Errorf("past the fold: got %v", err)
	}
}

func TestSteadyKeepsTheTotal(t *testing.T) {
	t.Parallel()
	for _, p := range []heat.Problem{closedBox(100), closedBox(40, 30)} {
		p.Axes[0].Low, p.Axes[0].High = heat.Flux(2), heat.Flux(-2)
		u, _, err := settle(heat.System{Fields: []heat.Problem{p}}, uniformState(p, 5))
		if diff := trial.MaxDiff(u, p.Tabulate(func(x []float64) float64 { return 6 - 2*x[0] })); err != nil || !(diff < 1e-6) {
			t.Errorf("off by %v: %v", diff, err)
		}
		if _, err := heat.Steady(p, nil); !strings.Contains(fmt.Sprint(err), "Solver.Steady") {
			t.Errorf("Steady gives %v", err)
		}
		p.Axes[0].High = heat.Flux(-1.999)
		if _, stats, err := settle(heat.System{Fields: []heat.Problem{p}}, u); !errors.Is(err, heat.ErrStalled) {
			t.Errorf("with a net inflow: %v after %+v", err, stats)
		}
	}
}

func TestSteadyEndsWhereARunWould(t *testing.T) {
	t.Parallel()
	p := closedBox(20)
	for name, c := range map[string]struct {
		sys   heat.System
		start []float64
		want  float64 // of the first element, or NaN if it does not settle
	}{
		"from just above an unstable state": {pointwise(p, func(_, u float64) float64 { return u * (1 - u) * (u - 0.3) }), uniformState(p, 0.3001), 1},
		"from just below it":                {pointwise(p, func(_, u float64) float64 { return u * (1 - u) * (u - 0.3) }), uniformState(p, 0.2999), 0},
		"from a trace":                      {pointwise(p, func(_, u float64) float64 { return u * (1 - u) }), uniformState(p, 1e-30), 1},
		"a slow process":                    {pointwise(p, func(_, u float64) float64 { return 1e-9 * (2 - u) }), uniformState(p, 1), 2},
		"Robertson":                         {local(p, []float64{1, 1, 1}, robertson), append(uniformState(p, 1), make([]float64, 40)...), 0},
		"a limit cycle": {local(p, []float64{1, 1}, func(dst, y []float64) { dst[0], dst[1] = y[1], (1-y[0]*y[0])*y[1]-y[0] }),
			slices.Repeat([]float64{0.01}, 40), math.NaN()},
	} {
		u, stats, err := settle(c.sys, c.start)
		t.Logf("%s: %v after %+v; %v", name, u[0], stats, err)
		if math.IsNaN(c.want) != errors.Is(err, heat.ErrStalled) || math.Abs(u[0]-c.want) > 1e-8+promise(c.want) {
			t.Fail()
		}
	}
}

func TestBadWallsAndStops(t *testing.T) {
	withWall := func(inflow func(t float64, x []float64, u float64) float64) heat.System {
		return heat.System{Fields: []heat.Problem{diffusion(heat.Axis{Max: 1, N: 4, High: heat.Exchange(inflow)})}}
	}
	run := func(sys heat.System, s heat.SolverSettings) error {
		solver, err := heat.NewSolver(sys, &s)
		if err != nil {
			return err
		}
		u := []float64{1, 1, 1, 1}
		_, err = solver.Solve(context.Background(), u, []float64{0, 1}, nil)
		if floats.HasNaN(u) {
			return nil
		}
		return err
	}
	plain := func(float64, []float64, float64) float64 { return 0 }
	stopping := withWall(plain)
	stopping.Stop = func(t float64, _ []float64) float64 { return math.Sqrt(0.5-t) + 1 }
	for _, c := range []struct {
		err, kind error
		names     string
	}{
		{run(withWall(nil), heat.SolverSettings{}), expm.ErrInvalid, "High = Exchange(nil), want a function"},
		{run(withWall(func(t float64, _ []float64, _ float64) float64 { return math.Sqrt(0.5 - t) }), heat.SolverSettings{}), expm.ErrInvalid, "not a finite number"},
		{run(withWall(func(_ float64, _ []float64, u float64) float64 { return 100 + u*u }), heat.SolverSettings{}), heat.ErrStalled, "no value of the wall"},
		{run(withWall(func(_ float64, _ []float64, u float64) float64 { return math.Copysign(50, 2-u) }), heat.SolverSettings{}), heat.ErrStalled, "no value of the wall"},
		{run(stopping, heat.SolverSettings{}), expm.ErrInvalid, "Stop gives NaN"},
		{run(stopping, heat.SolverSettings{DenseOutput: true, FixedStep: 1}), expm.ErrUnsupported, "DenseOutput"},
		{second(heat.Steady(withWall(plain).Fields[0], nil)), expm.ErrUnsupported, "needs a Solver"},
		{second(heat.New(withWall(plain).Fields[0], 1, nil)), expm.ErrUnsupported, "Exchange(func)"},
	} {
		if !errors.Is(c.err, c.kind) || !strings.Contains(c.err.Error(), c.names) {
			t.Errorf("got %v, want %v with %q", c.err, c.kind, c.names)
		}
	}
}

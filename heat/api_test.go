package heat_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

func TestPoints(t *testing.T) {
	for kinds, want := range map[string][]float64{"DD": {1, 2}, "DN": {1, 2}, "ND": {0.5, 1.5}, "NN": {0.5, 1.5}, "PP": {0, 1}} {
		if got := unitAxis(2, kinds).Points(); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", kinds, got, want)
		}
	}
}

func TestBadProblems(t *testing.T) {
	type input struct {
		heat.Problem
		heat.Settings
		dt float64
	}
	for _, c := range []struct {
		spoil func(*input)
		kind  error
		names string
	}{
		{func(in *input) { in.dt = -1 }, expm.ErrInvalid, "dt = -1"},
		{func(in *input) { in.dt = math.Inf(1) }, expm.ErrInvalid, "Steady"},
		{func(in *input) { in.Diffusivity = -2 }, expm.ErrInvalid, "Diffusivity = -2"},
		{func(in *input) { in.Decay = math.NaN() }, expm.ErrInvalid, "Decay = NaN"},
		{func(in *input) { in.Axes = nil }, expm.ErrInvalid, "Axes"},
		{func(in *input) { in.Axes[1].N = 0 }, expm.ErrInvalid, "Axes[1].N = 0"},
		{func(in *input) { in.Axes[0].Max = 0 }, expm.ErrInvalid, "Max = 0"},
		{func(in *input) { in.Axes[0].Velocity = math.NaN() }, expm.ErrInvalid, "Velocity = NaN"},
		{func(in *input) { in.Axes[0].Low = heat.Periodic() }, expm.ErrInvalid, "Low = Periodic()"},
		{func(in *input) { in.Axes[0].High = heat.Dirichlet(math.NaN()) }, expm.ErrInvalid, "High = Dirichlet(NaN)"},
		{func(in *input) { in.Source = []float64{1} }, expm.ErrInvalid, "len(Source) = 1"},
		{func(in *input) { in.Source = []float64{0, 0, 0, math.Inf(1)} }, expm.ErrInvalid, "Source[3] = +Inf"},
		{func(in *input) { in.Band = -1 }, expm.ErrInvalid, "Band = -1"},
		{func(in *input) { in.Tol = 2 }, expm.ErrInvalid, "Tol = 2"},
		{func(in *input) { in.Axes[1].Low = heat.Robin(-1, 0) }, expm.ErrInvalid, "Axes[1].Low = Robin(-1, 0)"},
		{func(in *input) { in.Axes[1].Low = heat.Robin(math.NaN(), 0) }, expm.ErrInvalid, "Robin(NaN, 0)"},
		{func(in *input) { in.Axes[1].High = heat.Flux(0).Along(nil) }, expm.ErrInvalid, "Axes[1].High = Flux(0).Along(nil)"},
		{func(in *input) { in.Axes[0].High = heat.Flux(0).Along(func([]float64) float64 { return math.NaN() }) }, expm.ErrInvalid, "gives NaN at x = [3 0.5]"},
		{func(in *input) { in.Axes[1].Low, in.Axes[1].High = heat.Periodic().Along(slices.Max), heat.Periodic() }, expm.ErrInvalid, "Periodic().Along(func)"},
		{func(in *input) {
			in.Axes[1].Low = heat.Flux(0).Varying(func(t float64, _ []float64) float64 { return t })
		}, expm.ErrUnsupported, "needs a Solver"},
		{func(in *input) { in.Band = 3 }, expm.ErrUnsupported, "Band = 3"},
		{func(in *input) { in.Axes[1].N = math.MaxInt }, expm.ErrTooLarge, "Axes[1].N"},
		{func(in *input) { in.Axes[0].N, in.Axes[0].Low = 1<<28, heat.Dirichlet(1) }, expm.ErrTooLarge, "points"},
		{func(in *input) { in.Decay = -1000 }, expm.ErrOverflow, "Decay = -1000"},
		{func(in *input) { in.Axes, in.Source, in.dt = in.Axes[1:], []float64{1e300, 0}, 1e10 }, expm.ErrOverflow, "Source"},
	} {
		in := input{Problem: diffusion(unitAxis(2, "DD"), unitAxis(2, "NN")), dt: 1}
		c.spoil(&in)
		if _, err := heat.New(in.Problem, in.dt, &in.Settings); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.names) {
			t.Errorf("got %v, want %v with %q", err, c.kind, c.names)
		}
	}
}

func TestExtremeProblems(t *testing.T) {
	t.Parallel()
	rng := trial.NewRand()
	size := func() float64 { return trial.Pick(rng, 0, 5e-324, 1e-150, 1, 1, 1e9, 1e300, math.MaxFloat64) }
	signed := func() float64 { return trial.Pick(rng, 0, size(), -size()) }
	for range trial.Cases(600) {
		kinds := trial.Pick(rng, anyKinds...)
		a := heat.Axis{Max: size(), N: trial.Pick(rng, 1, 2, 9, math.MaxInt), Velocity: trial.Pick(rng, 0, signed()),
			Low: end{kinds[0], trial.Pick(rng, 0, signed())}.boundary(), High: end{kind: kinds[1]}.boundary()}
		p, dt := heat.Problem{Axes: []heat.Axis{a}, Diffusivity: size(), Decay: signed()}, size()
		s, err := heat.New(p, dt, nil)
		if err == nil && a.N < 10 {
			u := slices.Repeat([]float64{signed()}, a.N)
			u[0] = signed()
			if err = s.Step(u); math.IsInf(slices.Min(u), 0) || math.IsInf(slices.Max(u), 0) || math.IsNaN(slices.Min(u)) {
				t.Errorf("%+v, dt = %v: got %v", p, dt, u)
			}
		}
		if err != nil && !strings.HasPrefix(err.Error(), "heat: ") {
			t.Errorf("%+v, dt = %v: %v", p, dt, err)
		}
	}
}

func TestStepLeavesBadDataAlone(t *testing.T) {
	s := fault.Must(heat.New(heat.Problem{Axes: []heat.Axis{unitAxis(3, "NN")}, Diffusivity: 1, Decay: -5}, 1, nil))
	for want, u := range map[string][]float64{
		"len(u) = 2": {1, 2}, "u[1] = NaN": {1, math.NaN(), 3}, "u[2] = -Inf": {1, 2, math.Inf(-1)}, "overflows": {1, 1e308, 3},
	} {
		before := fmt.Sprint(u)
		if err := s.Step(u); err == nil || !strings.Contains(err.Error(), want) || fmt.Sprint(u) != before {
			t.Errorf("%s: got %v and u = %v", want, err, u)
		}
	}
}

func TestRunStopsBetweenSteps(t *testing.T) {
	p, start, enough := diffusion(unitAxis(3, "DD")), []float64{1, 2, 3}, errors.New("enough")
	want := step(t, p, 0.5, nil, step(t, p, 0.5, nil, start))
	for _, cause := range []error{enough, context.Canceled} {
		ctx, cancel := context.WithCancel(context.Background())
		u, times := slices.Clone(start), []float64{}
		err := fault.Must(heat.New(p, 0.5, nil)).Run(ctx, u, 10, func(step int, t float64, _ []float64) error {
			if times = append(times, t); step == 2 && cause == enough {
				return enough
			} else if step == 2 {
				cancel()
			}
			return nil
		})
		if cancel(); err != cause || !slices.Equal(u, want) || !slices.Equal(times, []float64{0.5, 1}) {
			t.Errorf("%v: got %v, u = %v, times %v", cause, err, u, times)
		}
	}
	if err := fault.Must(heat.New(p, 1, nil)).Run(context.Background(), start, -1, nil); !errors.Is(err, expm.ErrInvalid) {
		t.Errorf("negative steps: got %v", err)
	}
}

func TestSharedStepper(t *testing.T) {
	u := trial.Vector[float64](trial.NewRand(), 300*400)
	p := heat.Problem{Axes: []heat.Axis{unitAxis(300, "DN"), unitAxis(400, "PP")}, Diffusivity: 1, Source: slices.Clone(u)}
	want, s := step(t, p, 200, nil, u), fault.Must(heat.New(p, 200, nil))
	p.Source[0], p.Axes[0].N = 9, 9 // the stepper has its own copies
	var group sync.WaitGroup
	for range 6 {
		group.Go(func() {
			if own := slices.Clone(u); s.Step(own) != nil || !slices.Equal(own, want) {
				t.Error("concurrent use changed the result")
			}
		})
	}
	group.Wait()
}

func TestMemoryOfAStep(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large grids")
	}
	for _, sizes := range [][]int{{1 << 20}, {1000, 1000}, {3, 300_000}, {20, 50_000}, {100, 100, 100}} {
		for _, mu := range []float64{1, 40, 100, 1e4, 1e8, 1e10} {
			axes, size := []heat.Axis{}, 1
			for _, n := range sizes {
				axes, size = append(axes, unitAxis(n, "NN")), size*n
			}
			s, u := fault.Must(heat.New(diffusion(axes...), mu, &heat.Settings{Workers: 1})), trial.Vector[float64](trial.NewRand(), size)
			run := func() { fault.Must(0, s.Step(u)) }
			trial.NoAllocations(t, fmt.Sprint(sizes, mu), run)

			runtime.GC() // twice, to empty the pools of scratch
			runtime.GC()
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			run()
			runtime.ReadMemStats(&after)
			if copies := float64(after.TotalAlloc-before.TotalAlloc) / float64(8*size); copies > 1 {
				t.Errorf("%v, μ = %v: a step takes %.2f copies of the grid", sizes, mu, copies)
			}
		}
	}
}

func TestBoundaryPrintsAsItsCall(t *testing.T) {
	if got, want := fmt.Sprint(heat.Dirichlet(3), heat.Neumann(-0.5), heat.Periodic()), "Dirichlet(3) Neumann(-0.5) Periodic()"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

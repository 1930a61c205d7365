package heat_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

func solve(t rapid.TB, sys heat.System, s heat.SolverSettings, u []float64, times ...float64) ([]float64, heat.Stats) {
	t.Helper()
	u = slices.Clone(u)
	stats, err := fault.Must(heat.NewSolver(sys, &s)).Solve(context.Background(), u, times, nil)
	if err != nil {
		t.Fatal(err)
	}
	return u, stats
}

// pointwise returns the system of one field whose reaction is f at each point.
func pointwise(p heat.Problem, f func(t, u float64) float64) heat.System {
	return heat.System{Fields: []heat.Problem{p}, Reaction: func(dst []float64, t float64, u []float64) error {
		for i, v := range u {
			dst[i] = f(t, v)
		}
		return nil
	}}
}

// A linear reaction, and walls and a source that are sines in time, fit into one larger matrix.
func TestPromiseSolverAgainstDenseExponential(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "Solver, over its tolerance")
	trial.Check(t, 120, func(t *rapid.T, rng trial.Rand) {
		p, system := randomProblem(rng)
		size, omega := system.RawMatrix().Rows-1, rng.LogUniform(0.3, 20)
		if size > 70 || p.Decay < 0 || strings.Contains(fmt.Sprint(p.Axes), "Flux") && slices.ContainsFunc(p.Axes, func(a heat.Axis) bool { return a.Velocity != 0 }) {
			return // it might amplify errors
		}
		moving, source := p, append(p.Source, make([]float64, size)...)
		moving.Source, moving.Axes = nil, slices.Clone(p.Axes)
		for i, a := range p.Axes {
			for _, b := range []*heat.Boundary{&moving.Axes[i].Low, &moving.Axes[i].High} {
				text := b.String()
				value, _ := strconv.ParseFloat(strings.Trim(text[strings.LastIndexAny(text, "( "):], "( )"), 64)
				if a.Low != heat.Periodic() {
					*b = b.Varying(func(t float64, _ []float64) float64 { return value * math.Cos(omega*t) })
				}
			}
		}
		// The second field turns into the first, or is only fed by it.
		feed, turn, loss := rng.Uniform(0, 3), trial.Pick(rng, 0.0, 1), trial.Pick(rng, 0, rng.LogUniform(0.1, 30))
		sys := heat.System{Fields: []heat.Problem{moving, {Axes: []heat.Axis{unitAxis(size, "DD")}}}, Reaction: func(dst []float64, t float64, u []float64) error {
			for i := range size {
				dst[i], dst[size+i] = source[i]*math.Cos(omega*t)-turn*feed*u[size+i]-loss*u[i], feed*u[i]
			}
			return nil
		}}
		whole := mat.NewDense(2*size+2, 2*size+2, nil)
		whole.Slice(0, size, 0, size).(*mat.Dense).Copy(system)
		for i := range size {
			whole.Set(i, i, whole.At(i, i)-loss)
			whole.Set(i, size+i, -turn*feed)
			whole.Set(size+i, i, feed)
			whole.Set(i, 2*size, system.At(i, size))
		}
		whole.Set(2*size, 2*size+1, -omega)
		whole.Set(2*size+1, 2*size, omega)
		end, u, tol := rng.LogUniform(0.01, 10), trial.Vector[float64](rng, 2*size), rng.LogUniform(1e-10, 1e-3)
		whole.Scale(end, whole)
		whole.Exp(whole)
		want := trial.Times(trial.Rows(whole), append(slices.Clone(u), 1, 0))[:2*size]
		got, stats := solve(t, sys, heat.SolverSettings{RelTol: tol, AbsTol: tol / 10}, u, 0, end/3, end)
		record.Check(t, trial.MaxDiff(got, want)/(tol/10+tol*floats.Norm(want, math.Inf(1))), 10, p, omega, feed, turn, loss, end, tol, stats)
	})
}

// The grid has its own error, so the order in time comes from comparing with a much shorter step.
func TestSolverOrder(t *testing.T) {
	t.Parallel()
	exact := func(t float64, x []float64) float64 { return math.Sin(2*t+x[0]) + 2 }
	for _, kind := range []byte("DNRIF") {
		var ends [2]heat.Boundary
		const velocity = -0.5
		for side, outward := range [2]float64{-1, 1} {
			b, f := wallFor(kind, -outward*velocity, exact, func(t float64, x []float64) float64 { return outward * math.Cos(2*t+x[0]) })
			ends[side] = b.Varying(f)
		}
		p := diffusion(heat.Axis{Max: 1, N: 200, Low: ends[0], High: ends[1], Velocity: velocity})
		points := p.Axes[0].Points()
		sys := heat.System{Fields: []heat.Problem{p}, Reaction: func(dst []float64, t float64, u []float64) error {
			for i, x := range points {
				sin, cos := math.Sincos(2*t + x)
				dst[i] = (2+velocity)*cos + sin + ((sin+2)*(sin+2)-u[i]*u[i])/4
			}
			return nil
		}}
		at := func(t float64) []float64 { return p.Tabulate(func(x []float64) float64 { return exact(t, x) }) }
		run := func(steps float64) []float64 {
			u, _ := solve(t, sys, heat.SolverSettings{FixedStep: 1 / steps}, at(0), 0, 1)
			return u
		}
		fine := run(256)
		coarse, finer := trial.MaxDiff(run(16), fine), trial.MaxDiff(run(32), fine)
		if order := math.Log2(coarse / finer); !(order > 3.6 && trial.MaxDiff(fine, at(1)) < 2e-5) {
			t.Errorf("%c: order %.2f, and %v from the exact solution", kind, order, trial.MaxDiff(fine, at(1)))
		} else {
			t.Logf("%c: order %.2f", kind, order)
		}
	}
}

func TestSolverPublishedAnswers(t *testing.T) {
	t.Parallel()
	bar := heat.Problem{Diffusivity: 35 / (7200 * 440.5), Axes: []heat.Axis{{Max: 0.1, N: 3999,
		High: heat.Dirichlet(0).Varying(func(t float64, _ []float64) float64 { return 100 * math.Sin(math.Pi*t/40) })}}}
	u, _ := solve(t, heat.System{Fields: []heat.Problem{bar}}, heat.SolverSettings{RelTol: 1e-8}, make([]float64, 3999), 0, 32)
	if got := fault.Must(bar.Interpolate(u, 32, 0.08)); !(math.Abs(got-36.6031) < 1e-4) {
		t.Errorf("NAFEMS T3: got %v", got)
	}

	const capacity, n = 7850 * 460, 1000
	bar = heat.Problem{Diffusivity: 55.6 / capacity, Axes: []heat.Axis{{Max: 0.1, N: n, Low: heat.Dirichlet(1000), High: heat.Neumann(0)}}}
	u, _ = solve(t, heat.System{Fields: []heat.Problem{bar}, Reaction: func(dst []float64, _ float64, u []float64) error {
		clear(dst)
		dst[n-1] = 0.98 * 5.67e-8 * (math.Pow(300, 4) - math.Pow(u[n-1], 4)) / (capacity * bar.Axes[0].Spacing())
		return nil
	}}, heat.SolverSettings{}, slices.Repeat([]float64{1000}, n), 0, 5000)
	if !(math.Abs(u[n-1]-927) < 0.05) {
		t.Errorf("NAFEMS T2: got %v", u[n-1])
	}

	road := diffusion(heat.Axis{Min: -50, Max: 100, N: 6000, Low: heat.Neumann(0), High: heat.Neumann(0)})
	wave := road.Tabulate(func(x []float64) float64 { return math.Pow(1+math.Exp(x[0]/math.Sqrt(6)), -2) })
	u, _ = solve(t, pointwise(road, func(_, u float64) float64 { return u * (1 - u) }), heat.SolverSettings{}, wave, 0, 10)
	if speed := (floats.Sum(u) - floats.Sum(wave)) * road.Axes[0].Spacing() / 10; !(math.Abs(speed-5/math.Sqrt(6)) < 1e-4) {
		t.Errorf("Fisher–KPP: speed %v", speed)
	}
}

func allenCahn(n int) (heat.System, []float64) {
	p := heat.Problem{Axes: []heat.Axis{{Max: 1, N: n}, {Max: 1, N: n}}, Diffusivity: 0.02}
	return pointwise(p, func(_, u float64) float64 { return u - u*u*u }),
		p.Tabulate(func(x []float64) float64 { return math.Sin(math.Pi*x[0]) * math.Sin(2*math.Pi*x[1]) })
}

func TestSolverIgnoresTheGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("needs a large grid")
	}
	sys, u := allenCahn(31)
	_, coarse := solve(t, sys, heat.SolverSettings{}, u, 0, 1)
	sys, u = allenCahn(255)
	var before, during runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&before)
	fine := fault.Must(fault.Must(heat.NewSolver(sys, &heat.SolverSettings{Workers: 1})).Solve(context.Background(), u, []float64{0, 1}, func(float64, []float64) error {
		runtime.GC()
		runtime.ReadMemStats(&during)
		return nil
	}))
	if copies := (float64(during.HeapAlloc) - float64(before.HeapAlloc)) / float64(8*len(u)); fine.Evaluations > 2*coarse.Evaluations || copies > 16 {
		t.Errorf("%+v on 31², and %+v with %.1f copies on 255²", coarse, fine, copies)
	} else {
		t.Logf("%+v on 31², and %+v with %.1f copies on 255²", coarse, fine, copies)
	}
}

func TestSolverStepsAllocateNothing(t *testing.T) {
	trial.SkipIfPoolsLeak(t)
	p := diffusion(unitAxis(40, "DR"), unitAxis(30, "NN"))
	p.Axes[0].Low = heat.Dirichlet(0).Varying(func(t float64, _ []float64) float64 { return math.Sin(t) })
	allocations := func(end float64) float64 {
		return testing.AllocsPerRun(1, func() {
			solve(t, pointwise(p, func(_, u float64) float64 { return -u }), heat.SolverSettings{MaxStep: 1.0 / 64, RelTol: 1e-3, Workers: 1}, make([]float64, 1200), 0, end)
		})
	}
	if extra := allocations(12) - allocations(4); extra > 250 {
		t.Errorf("512 more steps take %v more allocations", extra)
	}
}

func TestSolverFailures(t *testing.T) {
	t.Parallel()
	p, enough := diffusion(unitAxis(3, "NN")), errors.New("enough")
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	growth := func(stop func(t float64) error) heat.System { // u = 1/(1 − t)
		sys := pointwise(p, func(_, u float64) float64 { return u * u })
		square := sys.Reaction
		sys.Reaction = func(dst []float64, t float64, u []float64) error {
			err := square(dst, t, u)
			if t > 0.5 {
				err = stop(t)
			}
			if err == heat.ErrStalled {
				dst[1], err = math.NaN(), nil
			}
			return err
		}
		return sys
	}
	for _, c := range []struct {
		sys      heat.System
		settings heat.SolverSettings
		want     error
		from, to float64
	}{
		{growth(func(float64) error { return nil }), heat.SolverSettings{}, heat.ErrStalled, 0.9999, 1.0001},
		{growth(func(float64) error { return heat.ErrStalled }), heat.SolverSettings{}, heat.ErrStalled, 0.5 - 1e-12, 0.5},
		{growth(func(float64) error { return heat.ErrStalled }), heat.SolverSettings{FixedStep: 0.01}, heat.ErrStalled, 0.48, 0.51},
		{growth(func(float64) error { return nil }), heat.SolverSettings{MaxSteps: 3}, heat.ErrStalled, 1e-3, 0.7},
		{growth(func(float64) error { return enough }), heat.SolverSettings{}, enough, 0.4, 0.5},
		{growth(func(float64) error { cancel(); return nil }), heat.SolverSettings{}, context.Canceled, 0, 0.6}, // the solver looks ahead
	} {
		u := []float64{1, 1, 1}
		stats, err := fault.Must(heat.NewSolver(c.sys, &c.settings)).Solve(ctx, u, []float64{0, 2}, nil)
		if !errors.Is(err, c.want) || !strings.Contains(err.Error(), "t = ") || stats.Time < c.from || stats.Time > c.to || !(math.Abs(1/u[0]-(1-stats.Time)) < 1e-5) {
			t.Errorf("got %v with %+v and u = %v, want %v", err, stats, u, c.want)
		}
	}
}

func TestSolverSwitchesAndObservers(t *testing.T) {
	t.Parallel()
	on := func(t float64) float64 { return max(0, math.Copysign(1, t-0.3)) }
	rod := diffusion(heat.Axis{Max: 1, N: 50, Low: heat.Dirichlet(1)})
	rod.Source = slices.Repeat([]float64{1}, 50)
	zeros := make([]float64, 50)
	want := step(t, rod, 0.1, nil, zeros)
	if got, stats := solve(t, heat.System{Fields: []heat.Problem{rod}}, heat.SolverSettings{}, zeros, 0, 0.05, 0.1); !(trial.MaxDiff(got, want) < 1e-14) || stats.Steps != 2 {
		t.Errorf("without a reaction: %+v, off by %v", stats, trial.MaxDiff(got, want))
	}
	rod.Source, rod.Axes[0].Low = nil, heat.Dirichlet(0).Varying(func(t float64, _ []float64) float64 { return on(t) })
	switched := pointwise(rod, func(t, _ float64) float64 { return on(t) })
	for _, times := range [][]float64{{0, 0.4}, {0, 0.3, 0.4}} {
		if got, stats := solve(t, switched, heat.SolverSettings{}, zeros, times...); !(trial.MaxDiff(got, want) < 1e-5) || stats.Steps > 250 {
			t.Errorf("%v: %+v, off by %v", times, stats, trial.MaxDiff(got, want))
		}
	}
	u, decay := []float64{0}, fault.Must(heat.NewSolver(pointwise(diffusion(unitAxis(1, "NN")), func(_, u float64) float64 { return -u }), nil))
	fault.Must(decay.Solve(context.Background(), u, []float64{0, 1, 2}, func(_ float64, u []float64) error { u[0]++; return nil }))
	if want := 1 + math.Exp(-1) + math.Exp(-2); !(math.Abs(u[0]-want) < 1e-5) {
		t.Errorf("three doses give %v, want %v", u[0], want)
	}
}

func TestBadSolvers(t *testing.T) {
	sys := heat.System{Fields: []heat.Problem{diffusion(unitAxis(2, "DD"))}}
	build := func(sys heat.System, s heat.SolverSettings) error { _, err := heat.NewSolver(sys, &s); return err }
	run := func(u []float64, times ...float64) error {
		_, err := fault.Must(heat.NewSolver(sys, nil)).Solve(context.Background(), u, times, func(float64, []float64) error { return errors.New("touched") })
		return err
	}
	for names, err := range map[string]error{
		"Fields is empty": build(heat.System{}, heat.SolverSettings{}), "Fields[1]": build(heat.System{Fields: append(sys.Fields, heat.Problem{})}, heat.SolverSettings{}),
		"RelTol = 1": build(sys, heat.SolverSettings{RelTol: 1}), "MaxStep = NaN": build(sys, heat.SolverSettings{MaxStep: math.NaN()}),
		"len(u) = 1": run([]float64{1}, 0, 1), "u[0] = NaN": run([]float64{math.NaN(), 0}, 0, 1),
		"times is empty": run([]float64{1, 2}), "times[2] = 1": run([]float64{1, 2}, 0, 2, 1),
	} {
		if !errors.Is(err, expm.ErrInvalid) || !strings.Contains(err.Error(), names) {
			t.Errorf("got %v, want ErrInvalid with %q", err, names)
		}
	}
}

// Steps may outlast the linear part's memory, whether that is short by Decay or the run is long.
func TestSolverTakesLongSteps(t *testing.T) {
	p := diffusion(unitAxis(5, "NN"))
	p.Decay = 1e4
	forced := pointwise(p, func(t, u float64) float64 { return 1e4*math.Cos(t) - math.Sin(t) + math.Cos(t)*math.Cos(t) - u*u })
	for _, tol := range []float64{1e-3, 1e-6, 1e-9} {
		u, _ := solve(t, forced, heat.SolverSettings{RelTol: tol, AbsTol: tol}, slices.Repeat([]float64{1}, 5), 0, 7)
		if err := math.Abs(u[2] - math.Cos(7)); !(err < 10*tol) {
			t.Errorf("RelTol = %v: off by %v", tol, err)
		}
	}
	p = heat.Problem{Axes: []heat.Axis{{Max: 1, N: 20, High: heat.Robin(1, 1)}}, Diffusivity: 1}
	u, stats := solve(t, pointwise(p, func(_, u float64) float64 { return u - u*u*u }), heat.SolverSettings{}, make([]float64, 20), 0, 1e9)
	for _, v := range u {
		p.Source = append(p.Source, v-v*v*v)
	}
	if err := trial.MaxDiff(u, fault.Must(heat.Steady(p, nil))); !(err < 1e-5) || stats.Steps > 350 {
		t.Errorf("off the steady state by %v after %+v", err, stats)
	}

	p.Source, p.Axes[0].Velocity = nil, 1e12
	flushed := pointwise(p, func(_, u float64) float64 { return 1 - u })
	if got, _ := solve(t, flushed, heat.SolverSettings{}, u, 0, 1); !(floats.Norm(got, math.Inf(1)) < 1e-8) {
		t.Errorf("a drift that flushes the line leaves %v", got)
	}
	_, err := fault.Must(heat.NewSolver(flushed, &heat.SolverSettings{FixedStep: 0.1})).Solve(context.Background(), u, []float64{0, 1}, nil)
	if !errors.Is(err, heat.ErrStalled) || !strings.Contains(err.Error(), "drift") {
		t.Errorf("a drift that no step can follow: got %v", err)
	}
}

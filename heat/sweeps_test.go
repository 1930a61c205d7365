package heat_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

// byLines returns the step of u, done as 1D steps of every line along every axis.
func byLines(axes []heat.Axis, dt float64, u []float64) []float64 {
	u, stride := slices.Clone(u), 1
	for _, a := range axes {
		along, line := fault.Must(heat.New(diffusion(a), dt, nil)), make([]float64, a.N)
		for start := range len(u) / a.N {
			cells := u[start/stride*stride*a.N+start%stride:]
			for i := range line {
				line[i] = cells[i*stride]
			}
			for i, v := range fault.Must(line, along.Step(line)) {
				cells[i*stride] = v
			}
		}
		stride *= a.N
	}
	return u
}

// A large grid takes the tiled, fused and coarse sweeps. Each must equal the products
// along its lines, and with a source two steps must equal one of twice the length.
func TestSweepsAgainstLines(t *testing.T) {
	t.Parallel()
	rng, record := trial.NewRand(), trial.NewRecord(t, "sweeps")
	for range trial.Cases(60) {
		axes, size := randomAxes(rng, 4e5, trial.Pick(rng, endKinds, anyKinds)...)
		if rng.IntN(2) == 0 {
			axes = []heat.Axis{unitAxis(int(rng.LogUniform(200, 6000)), trial.Pick(rng, endKinds...)), axes[0]}
			rows := min(axes[1].N, 600_000/axes[0].N)
			axes[1].Max, axes[1].N = axes[1].Max-float64(axes[1].N-rows), rows
			size = axes[0].N * axes[1].N
		}
		p, dt := diffusion(axes...), trial.Pick(rng, rng.LogUniform(0.01, 20), rng.LogUniform(20, 1e5))
		u := trial.Vector[float64](rng, size)
		want := byLines(axes, dt, u)
		record.Check(t, trial.MaxDiff(step(t, p, dt, nil, u), want)/max(1, floats.Norm(want, math.Inf(1))), 1e-14, axes, dt)

		if size < 2e5 {
			p.Source, p.Decay = trial.Vector[float64](rng, size), 0.1/dt
			twice := step(t, p, dt, nil, step(t, p, dt, nil, u))
			record.Check(t, trial.MaxDiff(twice, step(t, p, 2*dt, nil, u))/(1+dt+floats.Norm(twice, math.Inf(1))), 3e-14, "with a source", axes, dt)
		}
	}
}

// Narrow kernels take the fused sweep, in one block or several, and workers cut its rows.
func TestNarrowKernelsOnWideGrids(t *testing.T) {
	t.Parallel()
	rng, record := trial.NewRand(), trial.NewRecord(t, "wide grids")
	for range trial.Cases(50) {
		width := trial.Pick(rng, 300, 500, 2040, 4500) + rng.IntN(40)
		axes := []heat.Axis{unitAxis(width, trial.Pick(rng, endKinds...)), unitAxis(int(rng.LogUniform(10, 350)), trial.Pick(rng, endKinds...))}
		for i, a := range axes {
			if a.Low == a.High && a.Low != heat.Neumann(0) {
				axes[i].Velocity = trial.Pick(rng, 0, rng.Uniform(-1, 1), 40, -40)
			}
		}
		dt, u := rng.LogUniform(1e-4, 8), trial.Vector[float64](rng, width*axes[1].N)
		got := step(t, diffusion(axes...), dt, &heat.Settings{Workers: 1}, u)
		record.Check(t, trial.MaxDiff(got, byLines(axes, dt, u)), 4e-15, axes, dt)
		if workers := 2 + rng.IntN(3); !slices.Equal(step(t, diffusion(axes...), dt, &heat.Settings{Workers: workers}, u), got) {
			t.Errorf("%+v, dt = %v: %d workers change the result", axes, dt, workers)
		}
	}
}

// Wider kernels go by coarse points on both axes, or with far drift by thin factors. A tiny Tol takes neither way.
func TestWideKernelsOnWideGrids(t *testing.T) {
	t.Parallel()
	rng, record := trial.NewRand(), trial.NewRecord(t, "wide kernels")
	for range trial.Cases(16) {
		axes := []heat.Axis{unitAxis(400+rng.IntN(800), trial.Pick(rng, endKinds...)), unitAxis(300+rng.IntN(400), trial.Pick(rng, endKinds...))}
		dt := trial.Pick(rng, rng.LogUniform(20, 120), rng.LogUniform(100, 3000))
		if rng.IntN(2) == 0 {
			for i, a := range axes {
				wall := trial.Pick(rng, heat.Dirichlet(0), heat.Flux(0), heat.Robin(0.01, 0))
				axes[i].Low, axes[i].High = wall, wall
				axes[i].Velocity = rng.Uniform(-1, 1) * min(1, float64(a.N)/dt)
			}
		}
		u := trial.Vector[float64](rng, axes[0].N*axes[1].N)
		got := step(t, diffusion(axes...), dt, &heat.Settings{Workers: 1}, u)
		want := step(t, diffusion(axes...), dt, &heat.Settings{Tol: 1e-300}, u)
		record.Check(t, trial.MaxDiff(got, want)/max(1, slices.Max(want), -slices.Min(want)), 1e-13, axes, dt)
		if workers := 2 + rng.IntN(3); !slices.Equal(step(t, diffusion(axes...), dt, &heat.Settings{Workers: workers}, u), got) {
			t.Errorf("%+v, dt = %v: %d workers change the result", axes, dt, workers)
		}
	}
}

// On a small grid the slowest axis takes a coarse grid from a short step on, to save work on
// the others. The result and the total must not suffer.
func TestShortStepsOnSmallGrids(t *testing.T) {
	t.Parallel()
	rng, record, total := trial.NewRand(), trial.NewRecord(t, "small grids"), trial.NewRecord(t, "their total")
	for range trial.Cases(60) {
		kinds, dims := trial.Pick(rng, endKinds, []string{"NN", "PP"}), 2+rng.IntN(2)
		axes, size, isDuct := []heat.Axis{}, 1, rng.IntN(3) == 0
		for range dims {
			n := int(rng.LogUniform(8, math.Pow(1e5, 1/float64(dims))))
			if isDuct && len(axes) < dims-1 {
				n = 1 + rng.IntN(9)
			} else if isDuct {
				n *= 20
			}
			axes, size = append(axes, unitAxis(n, trial.Pick(rng, kinds...))), size*n
		}
		dt, u := rng.LogUniform(5, 300), make([]float64, size)
		for i := range size / (1 + rng.IntN(size)) {
			u[i] = rng.Float64()
		}
		got := step(t, diffusion(axes...), dt, nil, u)
		record.Check(t, trial.MaxDiff(got, byLines(axes, dt, u)), 2e-15, axes, dt)
		if len(kinds) == 2 {
			total.Check(t, math.Abs(dd.Total(got).Sub(dd.Total(u)).Hi/dd.Total(u).Hi), 1e-15, axes, dt)
		}
	}
}

// With a tiny Tol the kernel of a long drift is hundreds of times as long as the axis. Finding the entries
// of that axis must not hold so much for each of them.
func TestDriftFarPastAShortAxis(t *testing.T) {
	trial.SkipIfPoolsLeak(t)
	const dt, mostBytes = 3e4, 20 << 20
	drifting := heat.Axis{Max: 124, N: 124, Low: heat.Robin(0.01, 0), High: heat.Flux(0), Velocity: 0.7}
	p := diffusion(unitAxis(20, "NN"), drifting)
	u := trial.Vector[float64](trial.NewRand(), 20*drifting.N)

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got := step(t, p, dt, &heat.Settings{Tol: 1e-300, Workers: 1}, u)
	runtime.ReadMemStats(&after)
	if bytes := after.TotalAlloc - before.TotalAlloc; bytes > mostBytes {
		t.Errorf("New and a step allocate %d bytes", bytes)
	}
	want := step(t, p, dt, nil, u)
	if err := trial.MaxDiff(got, want) / floats.Norm(want, math.Inf(1)); !(err <= 1e-11) {
		t.Errorf("the step differs from that of the default Tol by %.2g", err)
	}
}

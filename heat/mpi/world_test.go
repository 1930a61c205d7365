//go:build mpi

package mpi_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/heat/mpi"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/ranks"
	"github.com/triexp/triexp/internal/test/trial"
)

// These tests run on every rank at once: go test -tags mpi -exec "mpirun -np 3" ./heat/mpi.
// All ranks draw the same inputs, and none may stop early.

var world *mpi.World

func TestMain(m *testing.M) {
	if name := os.Getenv(jobVariable); name != "" {
		jobs[name]()
		return
	}
	flag.Parse()
	if *launcher != "" {
		os.Exit(m.Run())
	}
	world = fault.Must(mpi.Start())
	code := int(world.Max(float64(m.Run())))
	os.Exit(fault.Must(code, world.Close()))
}

func slabOf(p heat.Problem, u []float64) []float64 {
	planes := p.Axes[len(p.Axes)-1].N
	first, count := world.Slab(planes)
	return slices.Clone(u[len(u)/planes*first:][:len(u)/planes*count])
}

func randomProblem(rng trial.Rand) (p heat.Problem, size int) {
	p, size = heat.Problem{Diffusivity: 1}, 1
	planes := int(trial.Pick(rng, rng.LogUniform(1, 12), rng.LogUniform(12, 400), rng.LogUniform(100, 3000), rng.LogUniform(3000, 60000)))
	sizes := []int{planes}
	for range rng.IntN(3) {
		sizes = slices.Insert(sizes, 0, int(rng.LogUniform(1, 1+math.Sqrt(1.5e5/float64(planes)))))
	}
	forced := rng.IntN(3) == 0 && planes < 16000
	for _, n := range sizes {
		wall := func() heat.Boundary {
			b := trial.Pick(rng, heat.Dirichlet(0), heat.Dirichlet(0), heat.Neumann(0), heat.Flux(0), heat.Robin(rng.LogUniform(1e-3, 30), 0))
			if forced && rng.IntN(2) == 0 {
				return b.Along(func(x []float64) float64 { return math.Sin(floats.Sum(x)) })
			}
			return b
		}
		a := heat.Axis{Max: float64(n), N: n, Low: wall(), High: wall(), Velocity: trial.Pick(rng, 0, rng.Uniform(-1, 1)*rng.LogUniform(1, 60)/float64(n))}
		if rng.IntN(5) == 0 {
			a.Low, a.High = heat.Periodic(), heat.Periodic()
		}
		p.Axes, size = append(p.Axes, a), size*n
	}
	if forced {
		p.Source = trial.Vector[float64](rng, size)
	}
	return p, size
}

func TestPromiseLikeOneProcess(t *testing.T) {
	defer func(limit int) { ranks.MaxMessage = limit }(ranks.MaxMessage)
	rng, worst := trial.NewRand(), 0.0
	for range trial.Cases(150) {
		p, size := randomProblem(rng)
		planes := float64(p.Axes[len(p.Axes)-1].N)
		dt := trial.Pick(rng, rng.LogUniform(0.01, 100), rng.LogUniform(1e-5, 1)*planes*planes)
		s := heat.Settings{Workers: 1 + rng.IntN(2), Tol: trial.Pick(rng, 0, 0, 0, 1e-100)}
		if rng.IntN(8) == 0 && p.Source == nil {
			for i := range p.Axes {
				p.Axes[i].Low, p.Axes[i].High = heat.Dirichlet(0), heat.Dirichlet(0)
			}
			dt, s.Band = rng.LogUniform(0.1, 20), 1+rng.IntN(30)
		}
		ranks.MaxMessage = trial.Pick(rng, 1<<27, 1000)
		want := trial.Vector[float64](rng, size)
		floats.Scale(trial.Pick(rng, 1, 1, 1, 1e300, 1e-300), want)
		own, u, scale := p, slabOf(p, want), floats.Norm(want, math.Inf(1))
		if p.Source != nil {
			own.Source = slabOf(p, p.Source)
		}
		alone, wantErr := heat.New(p, dt, &s)
		if wantErr == nil {
			wantErr = alone.Step(want)
		}
		together, err := world.New(own, dt, &s)
		if err == nil {
			err = together.Step(u)
		}
		diff := world.Max(trial.MaxDiff(u, slabOf(p, want))) / max(scale, floats.Norm(want, math.Inf(1)))
		if worst = max(worst, diff); (err == nil) != (wantErr == nil) || !(diff <= 1e-13) {
			t.Errorf("%+v, dt = %v, %+v, source %v: off by %v, with %v", p.Axes, dt, s, p.Source != nil, diff, err)
		}
	}
	t.Logf("worst difference %.2g", worst)
}

func TestWholeJobOnSlabs(t *testing.T) {
	p := heat.Problem{Diffusivity: 1, Axes: []heat.Axis{{Max: 1, N: 20, Low: heat.Robin(2, 1), Velocity: 3}, {Max: 2, N: 4, High: heat.Flux(1)}}}
	source := func(x []float64) float64 { return x[0] * x[1] }
	whole := p
	whole.Source, p.Source = p.Tabulate(source), world.Tabulate(p, source)
	want, u := fault.Must(heat.Steady(whole, nil)), fault.Must(world.Steady(p, nil))
	if all := fault.Must(world.Gather(u)); (all != nil) != (world.Rank() == 0) || all != nil && !(trial.MaxDiff(all, want) < 1e-11) {
		t.Errorf("rank %d gathers %v, want %v", world.Rank(), all, want)
	}
	_, inflow, _ := world.Inflow(p, u, 0, 0)
	_, wantInflow, _ := p.Inflow(want, 0, 0)
	value, wantValue := fault.Must(world.Interpolate(p, u, 0, 0.3, 1)), fault.Must(p.Interpolate(want, 0, 0.3, 1))
	if !(math.Abs(inflow-wantInflow)+math.Abs(value-wantValue) < 1e-11) {
		t.Errorf("got %v and %v, want %v and %v", inflow, value, wantInflow, wantValue)
	}
	if _, err := world.Interpolate(p, u, 0, 0.3, float64(world.Rank())/10); (world.Size() > 1) != errors.Is(err, expm.ErrInvalid) {
		t.Errorf("different places: got %v", err)
	}
}

// The front of Fisher and Kolmogorov, against the Solver of one process.
func TestStrangSplittingIsOfOrderTwo(t *testing.T) {
	want := field.Tabulate(seed)
	logistic := func(dst []float64, _ float64, u []float64) error {
		for i, v := range u {
			dst[i] = v * (1 - v)
		}
		return nil
	}
	solver := fault.Must(heat.NewSolver(heat.System{Fields: []heat.Problem{field}, Reaction: logistic}, &heat.SolverSettings{RelTol: 1e-9}))
	fault.Must(solver.Solve(context.Background(), want, []float64{0, 5}, nil))
	miss := func(steps int) float64 {
		return world.Max(trial.MaxDiff(fault.Must(spread(world, 5, steps)), slabOf(field, want)))
	}
	if coarse, fine := miss(25), miss(50); !(fine < 1e-3 && math.Abs(coarse/fine-4) < 0.2) {
		t.Errorf("the errors are %v and %v", coarse, fine)
	}
}

func cube(side, planes int) heat.Problem {
	return heat.Problem{Axes: []heat.Axis{{Max: float64(side + 1), N: side}, {Max: float64(planes + 1), N: planes}}, Diffusivity: 1}
}

func TestTrafficMemoryAndLimits(t *testing.T) {
	line := cube(1, 600_000*world.Size())
	line.Axes = line.Axes[1:]
	for _, p := range []heat.Problem{cube(6000, 100*world.Size()), line} {
		mostSlabs := 2.0
		if len(p.Axes) == 1 {
			mostSlabs = 10 + 40e6/(8*600_000)
		}
		for _, mu := range []float64{1, 30, 300, 1e4, 1e7, 1e9, 1e10, 1e11, 1e12} {
			u := world.Tabulate(p, func([]float64) float64 { return 0 })
			u[len(u)/2] = 1
			var before, after runtime.MemStats
			runtime.GC()
			runtime.GC()
			runtime.ReadMemStats(&before)
			s := fault.Must(world.New(p, mu, &heat.Settings{Workers: 1}))
			clear(ranks.Sent.Bytes)
			fault.Must(0, s.Step(u))
			runtime.GC()
			runtime.ReadMemStats(&after)
			runtime.KeepAlive(s)
			slabs, sent := float64(int64(after.HeapAlloc-before.HeapAlloc))/float64(8*len(u)), 0.0
			for peer, bytes := range ranks.Sent.Bytes {
				if sent += float64(bytes) / float64(8*len(u)); mu == 1 && bytes > 0 && max(peer-world.Rank(), world.Rank()-peer) > 1 {
					t.Errorf("rank %d sends to %d", world.Rank(), peer)
				}
			}
			t.Logf("%d axes, μ = %v: holds %.2f slabs", len(p.Axes), mu, slabs)
			if slabs > mostSlabs || sent > 2 || mu >= 1e10 && sent > 0.2 || slices.Min(u) < 0 || slices.Max(u) > 1 {
				t.Errorf("%v, μ = %v: holds %.2f slabs, sends %.2f, and spans %v to %v", p.Axes, mu, slabs, sent, slices.Min(u), slices.Max(u))
			}
		}
	}
}

func TestOneFailureIsEveryRanks(t *testing.T) {
	p, isLast, enough := cube(3, 4*world.Size()), world.Rank() == world.Size()-1, errors.New("enough")
	p.Decay = -5
	s := fault.Must(world.New(p, 1, nil))
	cancelled, cancel := context.WithCancel(context.Background())
	defer cancel()
	if isLast {
		cancel()
	}
	with := func(v float64) func([]float64) []float64 { return func(u []float64) []float64 { u[5] = v; return u } }
	for _, c := range []struct {
		spoil func(u []float64) []float64
		ctx   context.Context
		want  error
	}{
		{with(math.NaN()), context.Background(), expm.ErrInvalid},
		{func(u []float64) []float64 { return u[1:] }, context.Background(), expm.ErrInvalid},
		{with(1e308), context.Background(), expm.ErrOverflow},
		{with(1), cancelled, context.Canceled},
	} {
		u := slices.Repeat([]float64{1}, 12)
		if isLast {
			u = c.spoil(u)
		}
		before := fmt.Sprint(u)
		if err := s.Run(c.ctx, u, 2, nil); !errors.Is(err, c.want) || fmt.Sprint(u) != before || c.ctx != cancelled && !errors.Is(s.Step(u), c.want) {
			t.Errorf("got %v and %v, want %v", err, u, c.want)
		}
	}
	calls := 0
	if err := s.Run(context.Background(), make([]float64, 12), 5, func(step int, _ float64, _ []float64) error {
		if calls++; step == 2 && isLast {
			return enough
		}
		return nil
	}); err == nil || !strings.Contains(err.Error(), "enough") || !isLast && !strings.Contains(err.Error(), fmt.Sprint("rank ", world.Size()-1)) || calls != 2 {
		t.Errorf("got %v after %d steps", err, calls)
	}

	other, dt := cube(3, 4*world.Size()), 1.0
	other.Axes[1].High = heat.Dirichlet(0).Along(func([]float64) float64 { return math.NaN() })
	if _, err := world.New(other, 1, nil); !errors.Is(err, expm.ErrInvalid) {
		t.Errorf("a wall of NaN: got %v", err)
	}
	if isLast {
		dt = 2
	}
	if _, err := world.New(p, dt, nil); (world.Size() > 1) != errors.Is(err, expm.ErrInvalid) {
		t.Errorf("different steps: got %v", err)
	}
}

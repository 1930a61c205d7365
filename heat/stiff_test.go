package heat_test

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

// local returns the system of several fields on one grid, whose reaction is f at each point.
func local(p heat.Problem, diffusivities []float64, f func(dst, u []float64)) heat.System {
	var sys heat.System
	for _, p.Diffusivity = range diffusivities {
		sys.Fields = append(sys.Fields, p)
	}
	in, out := make([]float64, len(diffusivities)), make([]float64, len(diffusivities))
	sys.Reaction = func(dst []float64, _ float64, u []float64) error {
		n := len(u) / len(in)
		for i := range n {
			for k := range in {
				in[k] = u[k*n+i]
			}
			f(out, in)
			for k, v := range out {
				dst[k*n+i] = v
			}
		}
		return nil
	}
	return sys
}

func robertson(dst, y []float64) {
	dst[0], dst[2] = -0.04*y[0]+1e4*y[1]*y[2], 3e7*y[1]*y[1]
	dst[1] = -dst[0] - dst[2]
}

func TestRobertson(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		n, times := len(uniformState(p, 0)), append([]float64{0}, floats.LogSpan(make([]float64, 10), 40, 4e10)...)
		sys := local(p, slices.Repeat([]float64{p.Diffusivity}, 3), robertson)
		stats, err := fault.Must(heat.NewSolver(sys, nil)).Solve(context.Background(), append(uniformState(p, 1), make([]float64, 2*n)...), times, func(now float64, u []float64) error {
			for k, want := range []float64{0.715827069, 9.185535e-6, 0.284163746} {
				if now == times[1] && !(math.Abs(u[k*n]-want) <= promise(want)) {
					return fmt.Errorf("field %d is %v, want %v", k, u[k*n], want)
				}
			}
			if total := u[0] + u[n] + u[2*n]; slices.Min(u) < -1e-9 || !(math.Abs(total-1) < 1e-11) {
				return fmt.Errorf("the least is %v, and the total %v", slices.Min(u), total)
			}
			return nil
		})
		t.Logf("%+v", stats)
		if err != nil || stats.Steps > 3000 {
			t.Error(err)
		}
	})
}

func TestRobertsonWithDiffusion(t *testing.T) {
	t.Parallel()
	for _, p := range []heat.Problem{closedBox(200), closedBox(64, 64), closedBox(24, 24, 24)} {
		if testing.Short() && len(p.Axes) > 1 {
			p = closedBox(17, 16)
		}
		first := p.Tabulate(func(x []float64) float64 { return 0.6 + 0.4*math.Cos(math.Pi*x[0])*math.Cos(2*math.Pi*x[len(x)-1]) })
		n := len(first)
		start := append(first, make([]float64, 2*n)...)
		for i, v := range first {
			start[2*n+i] = 1 - v
		}
		sys := local(p, []float64{0.002, 0.002, 0.002}, robertson)
		u, stats := solve(t, sys, heat.SolverSettings{}, start, 0, 40)
		t.Logf("%d points: %+v", n, stats)
		for i := range n {
			if total := u[i] + u[n+i] + u[2*n+i]; !(math.Abs(total-1) < 1e-12) || stats.Steps > 1500 {
				t.Fatalf("the total at point %d is %v", i, total)
			}
		}
	}
}

// Two fields that turn into each other fast are in balance, and their sum diffuses at the mean of their diffusivities.
func TestFastEquilibrium(t *testing.T) {
	t.Parallel()
	for _, p := range []heat.Problem{closedBox(50), closedBox(30, 20)} {
		evaluations := map[float64]int{}
		for _, rate := range []float64{1e3, 1e7, 1e9} {
			sys := local(p, []float64{0.2, 0.01}, func(dst, u []float64) {
				dst[1] = rate * (3*u[0] - u[1])
				dst[0] = -dst[1]
			})
			start := p.Tabulate(func(x []float64) float64 { return 1 + math.Cos(math.Pi*x[0]) })
			n := len(start)
			u, stats := solve(t, sys, heat.SolverSettings{}, append(start, make([]float64, n)...), 0, 1)
			evaluations[rate] = stats.Evaluations
			floats.Add(u[:n], u[n:])
			mixed := p
			mixed.Diffusivity = (0.2 + 3*0.01) / 4
			if diff := trial.MaxDiff(u[:n], step(t, mixed, 1, nil, start)); !(diff < promise(1)+1/rate) || !(math.Abs(mean(u[:n])-1) < 1e-12) {
				t.Errorf("%d points at the rate %v: off by %v, with the mean %v", n, rate, diff, mean(u[:n]))
			}
		}
		t.Log(evaluations)
		if evaluations[1e9] > 3*evaluations[1e3] {
			t.Fail()
		}
	}
}

// rungeKutta4 is the classical scheme in very many steps, as a peer that shares nothing with the library.
func rungeKutta4(slope func(dst, u []float64), u []float64, end float64, steps int) []float64 {
	h, k, stage := end/float64(steps), make([]float64, len(u)), make([]float64, len(u))
	u, next := slices.Clone(u), slices.Clone(u)
	for range steps {
		copy(stage, u)
		for i, weight := range []float64{1, 2, 2, 1} {
			slope(k, stage)
			floats.AddScaled(next, h*weight/6, k)
			floats.AddScaledTo(stage, u, h*[]float64{0.5, 0.5, 1, 0}[i], k)
		}
		copy(u, next)
	}
	return u
}

func TestVanDerPol(t *testing.T) {
	t.Parallel()
	// The problem VDPOL of the Test Set for IVP Solvers (Mazzia and Magherini), whose value at t = 2000 this is.
	sys := local(closedBox(1), []float64{0, 0}, func(dst, y []float64) { dst[0], dst[1] = y[1], 1000*(1-y[0]*y[0])*y[1]-y[0] })
	u, stats := solve(t, sys, heat.SolverSettings{}, []float64{2, 0}, 0, 2000)
	t.Logf("%v after %+v", u, stats)
	if !(math.Abs(u[0]-1.706167732170469) < promise(2)) || stats.Steps > 6000 {
		t.Fail()
	}
}

func TestHodgkinHuxleyCable(t *testing.T) {
	t.Parallel()
	const n, spread = 40, 0.3
	membrane := func(dst, y []float64) {
		v, m, h, k := y[0], y[1], y[2], y[3]
		bernoulli := func(x float64) float64 { return x / math.Expm1(x) }
		dst[0] = -120*m*m*m*h*(v-115) - 36*k*k*k*k*(v+12) - 0.3*(v-10.6)
		dst[1] = bernoulli(2.5-v/10)*(1-m) - 4*math.Exp(-v/18)*m
		dst[2] = 0.07*math.Exp(-v/20)*(1-h) - h/(math.Exp(3-v/10)+1)
		dst[3] = 0.1*bernoulli(1-v/10)*(1-k) - 0.125*math.Exp(-v/80)*k
	}
	cable := closedBox(n)
	sys := local(cable, []float64{spread, 0, 0, 0}, membrane)
	start := slices.Concat(cable.Tabulate(func(x []float64) float64 { return 90 * math.Exp(-10*x[0]) }), uniformState(cable, 0.053), uniformState(cable, 0.596), uniformState(cable, 0.318))
	want := rungeKutta4(func(dst, u []float64) {
		fault.Must(0, sys.Reaction(dst, 0, u))
		for i := range n {
			dst[i] += spread * n * n * (u[max(i-1, 0)] - 2*u[i] + u[min(i+1, n-1)])
		}
	}, start, 3, 6000)
	if got, stats := solve(t, sys, heat.SolverSettings{}, start, 0, 3); !(trial.MaxDiff(got, want) < promise(100)) {
		t.Errorf("off by %v after %+v", trial.MaxDiff(got, want), stats)
	}
}

// A stiff linear reaction of each pattern against the dense exponential. A right guess of the pattern shows in the evaluations.
func TestPromiseStiffCouplings(t *testing.T) {
	t.Parallel()
	const rate = 1e6
	ring := heat.Axis{Max: 1, N: 23, Low: heat.Periodic(), High: heat.Periodic()}
	for name, c := range map[string]struct {
		fields  []heat.Problem
		partner func(i int) int // exchanges with element i, or is −1
		most    int
	}{
		"neighbours on a line": {[]heat.Problem{closedBox(60)}, func(i int) int { return i ^ 1 }, 1500},
		"round a ring":         {[]heat.Problem{diffusion(ring)}, func(i int) int { return (i + 2) % 23 }, 1500},
		"neighbours on a grid": {[]heat.Problem{closedBox(125, 2)}, func(i int) int { return i ^ 1 }, 4000},
		"far apart, few":       {[]heat.Problem{closedBox(30)}, func(i int) int { return 29 - i }, 3000},
		"far apart, many":      {[]heat.Problem{closedBox(210)}, func(i int) int { return 209 - i }, 1e6},
		"unlike shapes":        {[]heat.Problem{closedBox(15, 14), closedBox(15)}, func(i int) int { return min(i+210, 224) }, 1e6},
	} {
		var start []float64
		for _, p := range c.fields {
			start = append(start, p.Tabulate(func(x []float64) float64 { return 1 + math.Sin(5*x[0]+float64(len(start))) })...)
		}
		n := len(start)
		if testing.Short() && n > 100 {
			continue
		}
		react := func(dst []float64, _ float64, u []float64) error {
			clear(dst)
			for i := range u {
				flow := rate * (u[i] - u[c.partner(i)])
				dst[i] -= flow
				dst[c.partner(i)] += flow
			}
			return nil
		}
		whole, first := mat.NewDense(n, n, nil), 0
		for i := range c.fields {
			p := &c.fields[i]
			p.Diffusivity = 0.01
			size, ends := len(uniformState(*p, 0)), slices.Repeat([][2]end{{{kind: 'F'}, {kind: 'F'}}}, len(p.Axes))
			if p.Axes[0] == ring {
				ends[0] = [2]end{{kind: 'P'}, {kind: 'P'}}
			}
			whole.Slice(first, first+size, first, first+size).(*mat.Dense).Copy(assemble(*p, ends, size))
			first += size
		}
		for j := range n {
			unit, column := make([]float64, n), make([]float64, n)
			unit[j] = 1
			fault.Must(0, react(column, 0, unit))
			floats.Add(column, mat.Col(nil, j, whole))
			whole.SetCol(j, column)
		}
		whole.Exp(whole)
		got, stats := solve(t, heat.System{Fields: c.fields, Reaction: react}, heat.SolverSettings{}, start, 0, 1)
		diff := trial.MaxDiff(got, trial.Times(trial.Rows(whole), start))
		t.Logf("%s: off by %.2g, and the mean by %.2g, after %+v", name, diff, mean(got)-mean(start), stats)
		if !(diff <= promise(1)) || stats.Evaluations > c.most || !(math.Abs(mean(got)-mean(start)) < 1e-9) {
			t.Fail()
		}
	}
}

// copiesDuring returns the most copies of the state that a run holds at one of its outputs.
func copiesDuring(sys heat.System, u []float64, end float64) (copies float64) {
	heap := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc)
	}
	before := heap()
	solver := fault.Must(heat.NewSolver(sys, &heat.SolverSettings{Workers: 1}))
	fault.Must(solver.Solve(context.Background(), u, []float64{0, end / 2, end}, func(float64, []float64) error {
		copies = max(copies, (heap()-before)/float64(8*len(u)))
		return nil
	}))
	return copies
}

func TestMemoryOfASolve(t *testing.T) {
	if testing.Short() {
		t.Skip("needs large grids")
	}
	wave := func(x []float64) float64 { return 0.5 + 0.3*math.Cos(math.Pi*x[0]) }
	line, square := closedBox(100_000), closedBox(100, 100)
	mild := copiesDuring(pointwise(line, func(_, u float64) float64 { return u - u*u*u }), line.Tabulate(wave), 0.1)
	stiff := copiesDuring(local(square, []float64{0.01, 0.001, 0.002}, robertson), append(square.Tabulate(wave), make([]float64, 2e4)...), 1)
	t.Logf("%.1f copies on a line, and %.1f for a stiff grid", mild, stiff)
	if mild > 16 || stiff > 40 {
		t.Fail()
	}
}

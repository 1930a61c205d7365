package heat_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

// unitAxis returns an axis of unit spacing, on which μ is the step.
func unitAxis(n int, kinds string) heat.Axis {
	a := heat.Axis{Max: float64(n), N: n, Low: end{kind: kinds[0]}.boundary(), High: end{kind: kinds[1]}.boundary()}
	for _, kind := range kinds {
		if kind == 'D' {
			a.Max += 0.5
		}
	}
	return a
}

func diffusion(axes ...heat.Axis) heat.Problem { return heat.Problem{Axes: axes, Diffusivity: 1} }

// sample returns the product over the axes of f at their points.
func sample(axes []heat.Axis, f func(a heat.Axis, x float64) float64) []float64 {
	u := []float64{1}
	for _, a := range axes {
		slab := u
		u = nil
		for _, x := range a.Points() {
			factor := f(a, x)
			for _, v := range slab {
				u = append(u, v*factor)
			}
		}
	}
	return u
}

func TestPromiseLargeRuns(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "semi-discrete solution")
	for _, c := range []struct {
		sizes []int
		dt    float64
	}{
		{[]int{25000}, 0.04},    // the paper's section 6.6
		{[]int{63, 399}, 0.005}, // μ_y = 800
		{[]int{700, 300}, 1e-5}, {[]int{700, 300}, 1e-3}, {[]int{3, 30000}, 1e-7}, {[]int{40, 50, 60}, 1e-3}, {[]int{9, 8, 7, 6}, 0.01},
	} {
		var axes []heat.Axis
		for _, n := range c.sizes {
			axes = append(axes, heat.Axis{Max: 1, N: n})
		}
		mode := func(t float64) []float64 {
			return sample(axes, func(a heat.Axis, x float64) float64 {
				rate := 2 * float64(a.N+1) * math.Sin(math.Pi/2/float64(a.N+1))
				return math.Exp(-rate*rate*t) * math.Sin(math.Pi*x)
			})
		}
		u := mode(0)
		if err := fault.Must(heat.New(diffusion(axes...), c.dt, nil)).Run(context.Background(), u, 10, nil); err != nil {
			t.Fatal(err)
		}
		record.Check(t, trial.MaxDiff(u, mode(10*c.dt)), 1e-13, c)
	}
}

func randomAxes(rng trial.Rand, points float64, kinds ...string) (axes []heat.Axis, size int) {
	size = 1
	for dims := 1 + rng.IntN(3); dims > 0; dims-- {
		most := points / float64(size)
		kind := trial.Pick(rng, kinds...)
		a := unitAxis(max(1, int(rng.LogUniform(math.Pow(most, 0.5/float64(dims*dims)), math.Pow(most, 1/math.Sqrt(float64(dims)))))), kind)
		if kind != "NN" {
			a.Velocity = trial.Pick(rng, 0, rng.Uniform(-1, 1)*rng.LogUniform(1e-4, 3))
		}
		axes, size = append(axes, a), size*a.N
	}
	return axes, size
}

func TestMaximumPrincipleOnAnyWorkers(t *testing.T) {
	t.Parallel()
	rng := trial.NewRand()
	for range trial.Cases(120) {
		axes, size := randomAxes(rng, 5e5, slices.DeleteFunc(slices.Clone(anyKinds), func(kinds string) bool { return strings.Contains(kinds, "F") })...)
		p, dt := heat.Problem{Axes: axes, Diffusivity: 1, Decay: trial.Pick(rng, 0, 0, 1e-9)}, rng.LogUniform(1e-3, 1e9)
		lo, hi := trial.Pick(rng, 0, -3.3), trial.Pick(rng, 0.1, 50)
		unit := trial.Pick(rng, 1, 1, 1e306, 1e-305)
		u, first := slices.Repeat([]float64{lo * unit}, size), rng.IntN(size)
		for i := first; i < min(size, first+int(rng.LogUniform(1, 1e6))); i++ {
			u[i] = hi * unit
		}
		s := heat.Settings{Workers: 1, Tol: trial.Pick(rng, 0, 0, 1e-4)}
		got := step(t, p, dt, &s, u)
		if !(slices.Min(got) >= min(0, slices.Min(u)) && slices.Max(got) <= max(0, slices.Max(u))) {
			t.Errorf("%+v, dt = %v: range [%v, %v]", p, dt, slices.Min(got), slices.Max(got))
		}
		if s.Workers = 2 + rng.IntN(6); !slices.Equal(step(t, p, dt, &s, u), got) {
			t.Errorf("%+v, dt = %v: %d workers change the result", p, dt, s.Workers)
		}
	}
}

func TestPromiseConservation(t *testing.T) {
	t.Parallel()
	rng, record := trial.NewRand(), trial.NewRecord(t, "drift of the total in 10⁴ steps")
	points := 3000.0
	if testing.Short() {
		points = 100
	}
	for range trial.Cases(24) {
		axes, size := randomAxes(rng, points, "NN", "PP", "FF")
		dt, s := trial.Pick(rng, rng.LogUniform(1e-3, 1e4), rng.LogUniform(0.1, 100)), heat.Settings{Tol: trial.Pick(rng, 0, 0, 0, 1e-6)}
		u, base := make([]float64, size), trial.Pick(rng, 0, 0, 0.7, 300)
		first, width := rng.IntN(size), trial.Pick(rng, 1, size/2+1)
		for i := range u {
			if u[i] = base; i >= first && i < first+width {
				u[i] += 0.5 + rng.Float64()
			}
		}
		before := dd.Total(u)
		if err := fault.Must(heat.New(diffusion(axes...), dt, &s)).Run(context.Background(), u, 10_000, nil); err != nil {
			t.Fatal(err)
		}
		record.Check(t, math.Abs(dd.Total(u).Sub(before).Hi/before.Hi), 1e-12, axes, dt, s, base, width)
	}
}

// A loose Tol must not let the multirate product leak through an insulated wall.
func TestConservationWithTol(t *testing.T) {
	u := make([]float64, 20000)
	u[3] = 1
	if total := dd.Total(step(t, diffusion(unitAxis(len(u), "NN")), 1000, &heat.Settings{Tol: 1e-3}, u)); !(math.Abs(total.Hi-1) < 1e-15) {
		t.Errorf("the total is %v", total.Hi)
	}
}

func TestSteadyStates(t *testing.T) {
	t.Parallel()
	const n = 200
	ones, zeros := slices.Repeat([]float64{1}, n), make([]float64, n)
	rod := func(low, high heat.Boundary, velocity float64) []heat.Axis {
		return []heat.Axis{{Max: 1, N: n, Low: low, High: high, Velocity: velocity}}
	}
	for name, c := range map[string]struct {
		p    heat.Problem
		want func(x float64) float64 // the differences are exact for each of these
	}{
		"two temperatures": {diffusion(rod(heat.Dirichlet(1), heat.Dirichlet(3), 0)...), func(x float64) float64 { return 1 + 2*x }},
		"a flux":           {diffusion(rod(heat.Neumann(2), heat.Dirichlet(0), 0)...), func(x float64) float64 { return 2 - 2*x }},
		"balanced fluxes":  {diffusion(rod(heat.Neumann(-1), heat.Neumann(1), 0)...), func(x float64) float64 { return x - 0.5 }},
		"a boundary layer": {diffusion(rod(heat.Dirichlet(0), heat.Dirichlet(1), 30)...), func(x float64) float64 { return math.Expm1(30*x) / math.Expm1(30) }},
		"a source":         {heat.Problem{Axes: rod(heat.Dirichlet(0), heat.Dirichlet(0), 0), Diffusivity: 0.5, Source: ones}, func(x float64) float64 { return x * (1 - x) }},
		"decay":            {heat.Problem{Axes: rod(heat.Periodic(), heat.Periodic(), 1), Diffusivity: 1, Decay: 4, Source: ones}, func(float64) float64 { return 0.25 }},
	} {
		for _, dt := range []float64{1e3, 1e18, math.MaxFloat64} {
			want := sample(c.p.Axes, func(_ heat.Axis, x float64) float64 { return c.want(x) })
			if diff := trial.MaxDiff(step(t, c.p, dt, nil, zeros), want); !(diff < 1e-13) {
				t.Errorf("%s, dt = %v: off by %v", name, dt, diff)
			}
		}
	}
	for dt := 1e-9; dt < 1e9; dt *= 10 {
		for _, far := range []heat.Boundary{heat.Dirichlet(50), heat.Neumann(0)} {
			u := step(t, diffusion(rod(heat.Dirichlet(0), far, 0)...), dt, nil, slices.Repeat([]float64{50}, n))
			if slices.Min(u) < 0 || slices.Max(u) > 50 {
				t.Errorf("dt = %v: the rod spans [%v, %v]", dt, slices.Min(u), slices.Max(u))
			}
		}
	}
	box := diffusion(unitAxis(2, "NN"), unitAxis(2, "NN"))
	if u := step(t, box, 100, nil, []float64{1, 0, 0, 0}); !(trial.MaxDiff(u, []float64{0.25, 0.25, 0.25, 0.25}) < 1e-16) {
		t.Errorf("the spike spread to %v", u)
	}
}

// Rounding that spreads from the walls, as an FFT's does, would grow with the length of the rod.
func TestSteadyStateOfALongRod(t *testing.T) {
	p := diffusion(heat.Axis{Max: 1, N: 20000, Low: heat.Dirichlet(1), High: heat.Dirichlet(3)})
	want := p.Tabulate(func(x []float64) float64 { return 1 + 2*x[0] })
	if diff := trial.MaxDiff(step(t, p, 1e3, nil, make([]float64, len(want))), want); !(diff < 3e-14) {
		t.Errorf("off by %v", diff)
	}
}

func TestSecondOrder(t *testing.T) {
	const time = 0.05
	// Each is a line that meets the boundary values, plus a wave that decays.
	for name, c := range map[string]struct {
		a                   heat.Axis
		level, slope, k, at float64
	}{
		"Dirichlet": {heat.Axis{Low: heat.Dirichlet(1), High: heat.Dirichlet(3)}, 1, 2, math.Pi, 0.5},
		"Neumann":   {heat.Axis{Low: heat.Neumann(-2), High: heat.Neumann(2)}, 0, 2, math.Pi, 0},
		"mixed":     {heat.Axis{Low: heat.Dirichlet(1), High: heat.Neumann(2)}, 1, 2, math.Pi / 2, 1},
		"mirrored":  {heat.Axis{Low: heat.Neumann(-2), High: heat.Dirichlet(3)}, 1, 2, math.Pi / 2, 0},
		"Robin":     {heat.Axis{Low: heat.Robin(math.Pi/2, 1-4/math.Pi), High: heat.Robin(math.Pi/2, 3+4/math.Pi)}, 1, 2, math.Pi / 2, 0.5},
		"held":      {heat.Axis{Low: heat.Robin(math.Inf(1), 1), High: heat.Robin(math.Inf(1), 3)}, 1, 2, math.Pi, 0.5},
		"Flux":      {heat.Axis{Low: heat.Flux(-2), High: heat.Flux(2)}, 0, 2, math.Pi, 0},
		"periodic":  {heat.Axis{Low: heat.Periodic(), High: heat.Periodic(), Velocity: 3}, 0, 0, 2 * math.Pi, 0.1},
	} {
		var errs [2]float64
		for i, n := range [2]int{200, 400} {
			c.a.Max, c.a.N = 1, n
			exact := func(t float64) []float64 {
				return sample([]heat.Axis{c.a}, func(a heat.Axis, x float64) float64 {
					return c.level + c.slope*x + math.Exp(-c.k*c.k*t)*math.Cos(c.k*(x-c.at-a.Velocity*t))
				})
			}
			errs[i] = trial.MaxDiff(step(t, diffusion(c.a), time, nil, exact(0)), exact(time))
		}
		if ratio := errs[0] / errs[1]; !(math.Abs(ratio-4) < 0.05) {
			t.Errorf("%s: halving the spacing divides the error by %v", name, ratio)
		}
	}
}

// Growth beyond the range of float64 can cancel a loss through the walls.
func TestGrowthAgainstLoss(t *testing.T) {
	p := heat.Problem{Axes: []heat.Axis{unitAxis(1, "DD"), unitAxis(2, "DD")}, Diffusivity: 1, Decay: -3}
	if u := step(t, p, 1000, nil, []float64{1, 1}); !(trial.MaxDiff(u, []float64{1, 1}) < 1e-15) {
		t.Errorf("got %v, want no change", u)
	}
}

// The payoff reaches 1e23, so by default its rounding swamps the price.
func TestTinyTolPricesOnAWideGrid(t *testing.T) {
	axis := heat.Axis{Min: math.Log(105) - 50, Max: math.Log(105) + 50, N: 20001, Velocity: 12.4875}
	u := axis.Points()
	for i, x := range u {
		u[i] = max(math.Exp(x)-100, 0)
	}
	p := heat.Problem{Axes: []heat.Axis{axis}, Diffusivity: 12.5, Decay: 0.0125}
	if got := step(t, p, 1, &heat.Settings{Tol: 1e-300}, u)[10000]; !(math.Abs(got-103.7354003162) < 1e-7) {
		t.Errorf("got %.10f, want 103.7354003162", got)
	}
}

func TestNegativeZeroIsZero(t *testing.T) {
	for _, velocity := range []float64{0, 3} {
		p := heat.Problem{Axes: []heat.Axis{{Max: 70, N: 70, High: heat.Robin(30, 0), Velocity: velocity}}}
		u, s := p.Tabulate(floats.Sum), &heat.Settings{Tol: 1e-300}
		want := step(t, p, 1, s, u)
		p.Diffusivity = math.Copysign(0, -1)
		if got := step(t, p, 1, s, u); !slices.Equal(got, want) {
			t.Errorf("Velocity = %v: got %v, want %v", velocity, got, want)
		}
	}
}

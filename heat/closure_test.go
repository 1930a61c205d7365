package heat_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

// Without a source the steady state is a + b·e^(v·x), which the fitted faces and walls have exactly on any grid.
func TestSteadyDriftBetweenRobinWallsIsExact(t *testing.T) {
	t.Parallel()
	held := heat.Axis{Max: 10, N: 100, Velocity: -10, Low: heat.Robin(math.Inf(1), 0), High: heat.Robin(math.Inf(1), 1)}
	if u := fault.Must(heat.Steady(diffusion(held), nil)); !(math.Abs(u[0]+math.Expm1(-0.5)) < 1e-14) {
		t.Errorf("u[0] = %v, want 0.39347", u[0])
	}
	trial.Check(t, 200, func(t *rapid.T, rng trial.Rand) {
		v, n := rng.LogUniform(0.1, 200)*trial.Pick(rng, 1.0, -1), 1+rng.IntN(30)
		coefficient := func() float64 { return trial.Pick(rng, math.Inf(1), rng.LogUniform(0.01, 1e4)) }
		low, high := coefficient(), coefficient()
		rise := func(x float64) float64 { return math.Exp(v*x - max(v, 0)) }
		// u − u′/k = 1 at x = 0, and u + u′/k = 3 at x = 1.
		first, last := rise(0)*(1-v/low), rise(1)*(1+v/high)
		exact := func(x float64) float64 { return 1 + 2*(rise(x)-first)/(last-first) }
		flow := v * (1 - 2*first/(last-first))
		p := diffusion(heat.Axis{Max: 1, N: n, Velocity: v, Low: heat.Robin(low, 1), High: heat.Robin(high, 3)})
		b := heat.Body{Layers: []heat.Layer{{Thickness: 1, N: n, Conductivity: 1, Velocity: v}}, Low: p.Axes[0].Low, High: p.Axes[0].High}
		want := p.Tabulate(func(x []float64) float64 { return exact(x[0]) })
		for _, c := range []struct {
			u           []float64
			interpolate func(u []float64, t float64, x ...float64) (float64, error)
			inflow      func(u []float64, t float64, axis int) (low, high float64, err error)
		}{{fault.Must(heat.Steady(p, nil)), p.Interpolate, p.Inflow}, {fault.Must(b.Steady(nil)), b.Interpolate, b.Inflow}} {
			in, out, _ := c.inflow(c.u, 0, 0)
			onWalls := []float64{fault.Must(c.interpolate(c.u, 0, 0)), fault.Must(c.interpolate(c.u, 0, 1)), in / v, -out / v}
			if !(trial.MaxDiff(c.u, want) < 1e-11) || !(trial.MaxDiff(onWalls, []float64{exact(0), exact(1), flow / v, flow / v}) < 1e-9) {
				t.Fatalf("%+v: off by %v, with %v on the walls", p, trial.MaxDiff(c.u, want), onWalls)
			}
		}
	})
}

// With drift an Exchange wall sets the whole inflow, so it is Robin's with what the drift carries added.
func TestExchangeHasTheFittedHalfCell(t *testing.T) {
	t.Parallel()
	for _, v := range []float64{-12, 3, 40, 300} {
		robin := diffusion(heat.Axis{Max: 1, N: 8, Velocity: v, Low: heat.Robin(50, 2), High: heat.Robin(math.Inf(1), 1)})
		exchange := diffusion(robin.Axes[0])
		exchange.Axes[0].Low = heat.Exchange(func(_ float64, _ []float64, w float64) float64 { return 50*(2-w) + v*w })
		u := fault.Must(heat.Steady(robin, nil))
		want, _, _ := robin.Inflow(u, 0, 0)
		got, _, err := exchange.Inflow(u, 0, 0)
		if wall := fault.Must(exchange.Interpolate(u, 0, 0)) - fault.Must(robin.Interpolate(u, 0, 0)); err != nil || !(math.Abs(got-want)+math.Abs(wall) < 1e-11) {
			t.Errorf("Velocity %v: the inflow is %v, want %v; the wall is off by %v", v, got, want, wall)
		}
	}
}

// At a fast inlet the wall's own value is a tiny share of u.
func TestExchangeAtAFastInlet(t *testing.T) {
	t.Parallel()
	rng := trial.NewRand()
	for range 200 {
		v, u := rng.LogUniform(50, 2000), slices.Repeat([]float64{rng.Float64()}, 4)
		inlet := heat.Exchange(func(_ float64, _ []float64, w float64) float64 { return -w * w })
		wall, err := diffusion(heat.Axis{Max: 1, N: 4, Velocity: v, Low: inlet, High: heat.Neumann(0)}).Interpolate(u, 0, 0)
		if want := u[0] * math.Exp(-v/8); err != nil || !(math.Abs(wall-want) <= 1e-3*want) {
			t.Fatalf("Velocity %v: got %v and %v, want %v", v, wall, err, want)
		}
	}
}

func TestHollowBodiesAreExactOnAnyGrid(t *testing.T) {
	t.Parallel()
	// resistance is that from the radius r outwards to 1000, for a unit conductivity.
	for shape, resistance := range map[heat.Shape]func(r float64) float64{
		heat.Cylinder: func(r float64) float64 { return math.Log(1000/r) / (2 * math.Pi) },
		heat.Sphere:   func(r float64) float64 { return (1/r - 1.0/1000) / (4 * math.Pi) },
	} {
		for _, n := range []int{1, 3, 100} {
			well := heat.Body{Shape: shape, Min: 0.1, Low: heat.Dirichlet(1), High: heat.Dirichlet(0)}
			well.Layers = []heat.Layer{{Thickness: 1.9, N: n, Conductivity: 1}, {Thickness: 998, N: n, Conductivity: 1}}
			inflow := 1 / resistance(0.1) / map[heat.Shape]float64{heat.Cylinder: 0.2 * math.Pi, heat.Sphere: 0.04 * math.Pi}[shape]
			fed := well
			fed.Low = heat.Flux(inflow)
			sloped := well
			sloped.Low = heat.Neumann(inflow)
			for _, b := range []heat.Body{well, fed, sloped} {
				u := fault.Must(b.Steady(nil))
				if in, out, _ := b.Inflow(u, 0, 0); !(math.Abs(in*resistance(0.1)-1) < 1e-12 && math.Abs(in+out) < 1e-12) {
					t.Errorf("shape %v in %d cells: the inflows are %v and %v, want %v", shape, 2*n, in, out, 1/resistance(0.1))
				}
				for _, r := range []float64{0.1, 0.1001, 0.5, 2, 3.3, 400, 999} {
					if got := fault.Must(b.Interpolate(u, 0, r)); !(math.Abs(got-resistance(r)/resistance(0.1)) < 1e-12) {
						t.Errorf("shape %v in %d cells: u(%v) = %v, want %v", shape, 2*n, r, got, resistance(r)/resistance(0.1))
					}
				}
			}
		}
	}
}

// The caller's sum of the thicknesses is rounded in its own way.
func TestInterfaceBelongsToTheLayerBefore(t *testing.T) {
	t.Parallel()
	trial.Check(t, 100, func(t *rapid.T, rng trial.Rand) {
		hundredths := []int{10, 70}
		for range trial.Pick(rng, 0, rng.IntN(30)) {
			hundredths = append(hundredths, 1+rng.IntN(99))
		}
		b := heat.Body{Low: heat.Dirichlet(0), High: heat.Flux(1)}
		whole, sum := 0, 0.0
		for _, h := range hundredths {
			b.Layers = append(b.Layers, heat.Layer{Thickness: float64(h) / 100, N: 1 + rng.IntN(5), Conductivity: 1})
			whole += h
			sum += float64(h) / 100
		}
		b.Layers = append(b.Layers, heat.Layer{Thickness: 0.2, N: 3, Conductivity: 1, Resistance: 5})
		u := fault.Must(b.Steady(nil))
		for _, x := range []float64{float64(whole) / 100, sum} {
			before, after := fault.Must(b.Interpolate(u, 0, x)), fault.Must(b.Interpolate(u, 0, x+1e-12))
			if !(math.Abs(before-x) < 1e-11 && math.Abs(after-x-5) < 1e-10) {
				t.Fatalf("%v: u(%v) = %v, and just after it %v", hundredths, x, before, after)
			}
		}
	})
}

// Against the drift, the wall is felt only by e^−59 in each cell. It is all that fixes the level.
func TestBodyWithAnOpenInletTakesTheOutletsValue(t *testing.T) {
	for _, outlet := range []heat.Boundary{heat.Dirichlet(1), heat.Robin(3, 1)} {
		layers := []heat.Layer{{Thickness: 0.92, N: 5, Conductivity: 0.0115, Velocity: 3.71}}
		u := fault.Must(heat.Body{Layers: layers, Low: heat.Neumann(0), High: outlet}.Steady(nil))
		if !(trial.MaxDiff(u, []float64{1, 1, 1, 1, 1}) < 1e-12) {
			t.Errorf("%v: got %v", outlet, u)
		}
	}
}

// The first axis grows, and Decay only just outruns that. With strong drift on both, Steady sums steps until they fade.
func TestSteadyWithAnAxisThatGrows(t *testing.T) {
	t.Parallel()
	axes := []spec{newSpec(8, 12, end{'N', 0}, end{'F', 0}), newSpec(3, 100, end{'F', 0}, end{'F', 0})}
	rate := 0.0 // of the growth, by bisection
	for step := 1.0; step > 1e-3; step /= 2 {
		_, sys := exactSystem(axes[:1], rate+step, nil)
		if u, _ := sys.Steady(); u == nil {
			rate += step
		}
	}
	p, sys := exactSystem(axes, 1.05*rate, slices.Repeat([]float64{1}, 24))
	want, size := sys.Steady()
	if diff := trial.MaxDiff(fault.Must(heat.Steady(p, nil)), want); !(diff < 1e-11*size) {
		t.Errorf("off by %v of %v", diff, size)
	}
}

func TestOneCellBehindAHeldInlet(t *testing.T) {
	for _, v := range []float64{40, 80} {
		cell := heat.Body{Layers: []heat.Layer{{Thickness: 1, N: 1, Conductivity: 1, Velocity: v}}, High: heat.Flux(1)}
		if u := fault.Must(cell.Steady(nil)); !(math.Abs(u[0]*v/math.Expm1(v/2)-1) < 1e-13) {
			t.Errorf("Velocity %v: got %v, want %v", v, u[0], math.Expm1(v/2)/v)
		}
	}
}

// From an open inlet to a closed outlet, u piles up by Velocity·dt/h. Between other walls it stays in range.
func TestEnormousDriftGivesAnAnswerOrAnError(t *testing.T) {
	t.Parallel()
	const v, n = 1e30, 7
	for _, kinds := range anyKinds {
		for _, dt := range []float64{1e100, 1e250, math.MaxFloat64} {
			for _, start := range []float64{1, 1e100} {
				a := newSpec(n, v, end{kinds[0], 0}, end{kinds[1], 0}).Axis
				body := heat.Body{Layers: []heat.Layer{{Thickness: 1, N: n, Conductivity: 1, Velocity: v}}, Low: a.Low, High: a.High}
				for isBody, build := range map[bool]func() (*heat.Stepper, error){
					false: func() (*heat.Stepper, error) { return heat.New(diffusion(a), dt, nil) },
					true:  func() (*heat.Stepper, error) { return body.NewStepper(dt, nil) },
				} {
					u := slices.Repeat([]float64{start}, n)
					stepper, err := build()
					if err == nil {
						err = stepper.Step(u)
					}
					piled := start * v * n * dt
					switch {
					case kinds == "PP" && isBody:
					case kinds != "NF" && err == nil && math.Abs(u[n-1]) <= 1.001*n*start:
					case kinds == "NF" && err == nil && math.Abs(u[n-1]/piled-1) < 1e-9:
					case kinds == "NF" && errors.Is(err, expm.ErrOverflow) && piled > 1e297:
					case kinds == "NF" && errors.Is(err, expm.ErrTooLarge) && isBody && dt > 1e100:
					default:
						t.Errorf("%s, a Body: %v, dt = %v, from %v: got %v and %v", kinds, isBody, dt, start, u[n-1], err)
					}
				}
			}
		}
	}
}

// Drift crosses the pipe thousands of times, and on so long an axis that takes substeps.
func TestOpenInletFillsALongAxis(t *testing.T) {
	t.Parallel()
	const velocity, dt = 200, 25
	pipe := diffusion(newSpec(2100, velocity, end{'N', 0}, end{'F', 0}).Axis)
	u := step(t, pipe, dt, &heat.Settings{Tol: 1e-300}, uniformState(pipe, 1))
	if !(math.Abs(u[0]-1) < 1e-11 && math.Abs(mean(u)/(1+velocity*dt)-1) < 1e-11) {
		t.Errorf("the inlet is at %v, and the mean %v", u[0], mean(u))
	}
}

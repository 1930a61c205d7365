package heat_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
)

// A spec is an axis whose walls the test can see.
type spec struct {
	heat.Axis
	ends [2]end
}

func newSpec(n int, velocity float64, low, high end) spec {
	return spec{heat.Axis{Max: 1, N: n, Velocity: velocity, Low: low.boundary(), High: high.boundary()}, [2]end{low, high}}
}

// robinLoss returns θ·(in + √(in·out)), which is θ times the conductance of the half cell. 1 − θ keeps its digits too.
func (e end) robinLoss(in, out oracle.Real, diffusivity, depth, inward float64) oracle.Real {
	whole := in.Add(in.Mul(out).Sqrt())
	slope := halfCellSlope(diffusivity, depth, inward)
	if e.kind != 'R' || whole.Sign() == 0 {
		return whole
	}
	return whole.Div(oracle.NewReal(1).Add(oracle.NewReal(slope / robinCoefficient)))
}

// exactSystem assembles a problem of unit diffusivity in math/big. The rate against the drift is a float64,
// and that along it is exactly the drift more.
func exactSystem(axes []spec, decay float64, source []float64) (heat.Problem, *oracle.System) {
	number, size := oracle.NewReal, 1
	p := heat.Problem{Diffusivity: 1, Decay: decay, Source: source}
	for _, a := range axes {
		p.Axes, size = append(p.Axes, a.Axis), size*a.N
	}
	sys := oracle.NewSystem(size)
	for i := range size {
		sys.Add(i, i, number(-decay))
		if source != nil {
			sys.Force(i, number(source[i]))
		}
		stride := 1
		for _, a := range axes {
			h, speed, index := a.Spacing(), math.Abs(a.Velocity), i/stride%a.N
			rates := [2]oracle.Real{number(1 / (h * h)), number(1 / (h * h))}
			if speed > 0 {
				against := number(speed / h / math.Expm1(speed*h))
				rates = [2]oracle.Real{against.Add(number(speed / h)), against}
			}
			if a.Velocity < 0 {
				slices.Reverse(rates[:])
			}
			for side, direction := range [2]int{-1, 1} {
				in, e := rates[side], a.ends[side]
				sys.Add(i, i, in.Neg())
				switch next := index + direction; {
				case next >= 0 && next < a.N || e.kind == 'P':
					sys.Add(i, i+((next+a.N)%a.N-index)*stride, in)
				case e.kind == 'F':
					sys.Add(i, i, rates[1-side])
					sys.Force(i, number(e.value/h))
				case e.kind == 'N':
					sys.Add(i, i, in)
					sys.Force(i, in.Mul(number(e.value*h)))
				case e.kind == 'D':
					sys.Force(i, in.Mul(number(e.value)))
				default:
					loss := e.robinLoss(in, rates[1-side], 1, h/2, -float64(direction)*a.Velocity)
					sys.Add(i, i, in.Sub(loss))
					sys.Force(i, loss.Mul(number(e.value)))
				}
			}
			stride *= a.N
		}
	}
	return p, sys
}

// hardProblem has any walls, a drift that may be strong and may come in at a Neumann wall, and a
// Decay that may be all that fixes the level.
func hardProblem(rng trial.Rand, longest ...int) (heat.Problem, *oracle.System) {
	maybe := func(v float64) float64 { return trial.Pick(rng, 0, v) }
	var axes []spec
	size, dims := 1, 1+rng.IntN(len(longest))
	for range dims {
		kinds := trial.Pick(rng, trial.Pick(rng, anyKinds...), trial.Pick(rng, anyKinds...), trial.Pick(rng, "ND", "NF", "NI", "DN", "FN"))
		velocity := trial.Pick(rng, 0, 0, rng.LogUniform(1e-6, 10), rng.LogUniform(3, 300/float64(dims))) * trial.Pick(rng, 1.0, -1)
		a := newSpec(1+rng.IntN(longest[dims-1]), velocity, end{kinds[0], maybe(rng.Uniform(-2, 2))}, end{kinds[1], maybe(rng.Uniform(-2, 2))})
		axes, size = append(axes, a), size*a.N
	}
	var source []float64
	if rng.IntN(2) == 1 {
		source = trial.Vector[float64](rng, size)
		clear(source[:trial.Pick(rng, 0, size-1, size/2)])
	}
	return exactSystem(axes, trial.Pick(rng, 0, 0, rng.LogUniform(1e-14, 1), rng.LogUniform(1, 1e3), -rng.LogUniform(1e-3, 3)), source)
}

// The error counts, relative to what the magnitudes of the source and the wall terms would give.
func TestPromiseSteadyAgainstElimination(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "Steady against math/big")
	trial.Check(t, 500, func(t *rapid.T, rng trial.Rand) {
		p, sys := hardProblem(rng, 90, 11, 4)
		want, size := sys.Steady()
		got, err := heat.Steady(p, nil)
		if (want == nil) != (err != nil) {
			t.Fatalf("%+v: got the error %v, and elimination gives %v", p, err, want)
		}
		if size > 0 {
			record.Check(t, trial.MaxDiff(got, want)/size, 1e-11, p)
		}
	})
}

func TestPromiseForcingAgainstOracle(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "forcing against math/big")
	trial.Check(t, 250, func(t *rapid.T, rng trial.Rand) {
		p, sys := hardProblem(rng, 12, 4)
		dt := rng.LogUniform(1e-4, trial.Pick(rng, 1, 1e7))
		stepper, err := heat.New(p, dt, nil)
		if errors.Is(err, expm.ErrOverflow) && !errors.Is(second(heat.Steady(p, nil)), nil) {
			return
		}
		want, size := sys.Step(dt, nil)
		got := make([]float64, len(want))
		if err != nil || stepper.Step(got) != nil {
			t.Fatalf("%+v, dt = %v: %v", p, dt, err)
		}
		if size > 0 {
			record.Check(t, trial.MaxDiff(got, want)/size, 1e-11, p, dt)
		}
	})
}

func second[T any](_ T, err error) error { return err }

func TestSteadyStatesWithDrift(t *testing.T) {
	t.Parallel()
	open, closed := end{'N', 0}, end{'F', 0}
	channel := diffusion(newSpec(64, 100, open, end{'D', 0}).Axis, newSpec(8, 0, open, open).Axis)
	fed := channel
	fed.Source = fed.Tabulate(func(x []float64) float64 { return max(0, math.Copysign(1, x[0]-0.8)) })
	channel.Axes = slices.Clone(channel.Axes)
	channel.Axes[0].High = heat.Dirichlet(0).Along(func(x []float64) float64 { return 1 + math.Cos(math.Pi*x[1])/2 })
	trap := diffusion(newSpec(10, 100, open, end{'F', 1}).Axis)
	trap.Decay = 1e-9
	creep := diffusion(newSpec(1e5, 0.00123456, closed, open).Axis)
	creep.Source = slices.Repeat([]float64{1}, 1e5)
	for name, c := range map[string]struct {
		p     heat.Problem
		index int
		want  float64
	}{
		"a level set at the outlet": {channel, 0, 1},
		"a source near the outlet":  {fed, 0, 23653.8976488},
		"a weak Decay":              {trap, 9, 9999546000.70},
		"a weak drift":              {creep, 1e5 - 1, 810.00518403318},
	} {
		if got := fault.Must(heat.Steady(c.p, nil))[c.index]; !(math.Abs(got/c.want-1) < 3e-12) {
			t.Errorf("%s: got %.13g, want %v", name, got, c.want)
		}
	}
	if got := step(t, creep, 1e7, nil, make([]float64, 1e5))[1e5-1]; !(math.Abs(got/810.00518403318-1) < 3e-12) {
		t.Errorf("a long step with a weak drift: got %.13g", got)
	}
}

// Past 2048 points the exponential cannot fall back on its entries.
func TestHeldInletOnALongAxis(t *testing.T) {
	t.Parallel()
	pipe := newSpec(3000, 200, end{'I', 1}, end{'N', 0}).Axis
	growing := diffusion(pipe)
	growing.Decay = -100
	for _, c := range []struct {
		p   heat.Problem
		tol float64
	}{
		{diffusion(pipe, newSpec(4, -1, end{'F', 0}, end{'D', 0}).Axis), 0}, {growing, 0}, {diffusion(pipe), 1e-300},
	} {
		// Drift crosses the pipe four times, so what the step leaves of any start is negligible.
		want := fault.Must(heat.Steady(c.p, nil))
		got := step(t, c.p, 0.02, &heat.Settings{Tol: c.tol}, slices.Repeat([]float64{3}, len(want)))
		if diff := trial.MaxDiff(got, want); !(diff < 1e-11) {
			t.Errorf("%+v: off the steady state by %v", c, diff)
		}
	}
}

// Each set of sizes takes other transforms, lanes or recurrences. One mode is its own closed form.
func TestPromiseForcingOnLargeGrids(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "forcing against a closed form")
	for _, sizes := range [][]int{{4000}, {131071}, {255, 255}, {1008, 502}, {3, 30000}, {40000, 9}, {20, 127, 31}} {
		for _, kinds := range []string{"DD", "DN", "PP", "IN"} {
			if testing.Short() && (kinds != "DN" || sizes[0] > 1000) {
				continue
			}
			p, rate := heat.Problem{Diffusivity: 1}, 0.0
			turns := map[string]float64{"DD": 1, "DN": 1.5, "PP": 2, "IN": 0.5}[kinds] * math.Pi
			for _, n := range sizes {
				a := newSpec(n, 0, end{kind: kinds[0]}, end{kind: kinds[1]}).Axis
				p.Axes = append(p.Axes, a)
				rate += math.Pow(2*math.Sin(turns*a.Spacing()/2)/a.Spacing(), 2)
			}
			p.Source = p.Tabulate(func(x []float64) float64 {
				product := 1.0
				for _, x := range x {
					product *= math.Sin(turns * x)
				}
				return product
			})
			for _, dt := range []float64{1e-7, 1e-4, 0.05} {
				got := step(t, p, dt, nil, make([]float64, len(p.Source)))
				floats.Scale(-rate/math.Expm1(-rate*dt), got)
				record.Check(t, trial.MaxDiff(got, p.Source), 1e-11, sizes, kinds, dt)
			}
			p.Decay = 1
			got, alone := fault.Must(heat.Steady(p, nil)), fault.Must(heat.Steady(p, &heat.Settings{Workers: 1}))
			if !slices.Equal(got, alone) {
				t.Errorf("%v, %s: Steady depends on Workers", sizes, kinds)
			}
			floats.Scale(rate+1, got)
			record.Check(t, trial.MaxDiff(got, p.Source), 1e-11, sizes, kinds)
		}
	}
}

func TestInterpolateAtWallsAndCorners(t *testing.T) {
	rng := trial.NewRand()
	for range 200 {
		var axes [2]heat.Axis
		for i := range axes {
			kinds := trial.Pick(rng, anyKinds...)
			axes[i] = newSpec(3, rng.Uniform(-1, 1), end{kinds[0], rng.Uniform(0, 100)}, end{kinds[1], rng.Uniform(0, 100)}).Axis
		}
		u := mat.NewDense(3, 3, trial.Vector[float64](rng, 9))
		x, y := trial.Pick(rng, 0, 0.05, 0.95, 1), trial.Pick(rng, 0, 0.1, 0.97, 1)
		got := fault.Must(diffusion(axes[0], axes[1]).Interpolate(u.RawMatrix().Data, 0, x, y))
		swapped := fault.Must(diffusion(axes[1], axes[0]).Interpolate(mat.DenseCopyOf(u.T()).RawMatrix().Data, 0, y, x))
		if !(math.Abs(got-swapped) < 1e-12) {
			t.Fatalf("%v at (%v, %v): %v, and %v with the axes swapped", axes, x, y, got, swapped)
		}
	}
	plate := diffusion(heat.Axis{Max: 0.3, N: 4}, heat.Axis{Max: 1, N: 4, Low: heat.Dirichlet(100)})
	u, tenth := fault.Must(heat.Steady(plate, nil)), 0.1
	for _, c := range [][3]float64{{0, 0.04, 0}, {3 * tenth, 0.04, 0}, {0.01, 0, 100}, {0, 0, 50}} {
		if got, err := plate.Interpolate(u, 0, c[0], c[1]); got != c[2] || err != nil {
			t.Errorf("at %v: got %v and %v", c, got, err)
		}
	}
}

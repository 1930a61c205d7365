package heat_test

import (
	"errors"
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

func TestPublishedAnswers(t *testing.T) {
	t.Parallel()
	at := func(p heat.Problem, start, time float64, x ...float64) float64 {
		return fault.Must(p.Interpolate(step(t, p, time, nil, p.Tabulate(func([]float64) float64 { return start })), 0, x...))
	}
	cooled := heat.Robin(750.0/52, 0)
	plate := diffusion(heat.Axis{Max: 0.6, N: 300, Low: heat.Neumann(0), High: cooled}, heat.Axis{Max: 1, N: 500, Low: heat.Dirichlet(100), High: cooled})
	pipe := heat.Problem{Axes: []heat.Axis{{Max: 0.04, N: 2000, Low: heat.Neumann(0), High: heat.Robin(500/63.9, 60)}}, Diffusivity: 18.8e-6}
	column := heat.Problem{Axes: []heat.Axis{{Max: 12, N: 20000, Low: heat.Dirichlet(1), High: heat.Neumann(0), Velocity: 0.6}}, Diffusivity: 0.6}
	for name, c := range map[string]struct{ got, want, within float64 }{
		"NAFEMS T4":              {fault.Must(plate.Interpolate(fault.Must(heat.Steady(plate, nil)), 0, 0.6, 0.2)), 18.25, 5e-3},
		"Incropera's pipe wall":  {at(pipe, -20, 480, 0), 43.01745, 5e-6},
		"a column of solute":     {at(column, 0, 5, 2.5), 0.73160, 5e-6},
		"the outlet of a column": {at(column, 0, 20, 12), 0.662268, 5e-7},
	} {
		if !(math.Abs(c.got-c.want) <= c.within) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

// wallFor returns the wall of a kind that the function u, with the given outward slope, meets.
func wallFor(kind byte, inward float64, u, slope func(t float64, x []float64) float64) (heat.Boundary, func(t float64, x []float64) float64) {
	return end{kind: kind}.boundary(), func(t float64, x []float64) float64 {
		switch kind {
		case 'N':
			return slope(t, x)
		case 'R':
			return u(t, x) + slope(t, x)/robinCoefficient
		case 'F':
			return slope(t, x) + inward*u(t, x)
		}
		return u(t, x)
	}
}

// An exponential solves the steady problem, and each kind of wall takes its profile from it.
func TestProfilesConvergeEverywhere(t *testing.T) {
	t.Parallel()
	growth, velocity := [2]float64{1, -0.5}, [2]float64{-1, 0.7}
	exact := func(_ float64, x []float64) float64 { return math.Exp(growth[0]*x[0] + growth[1]*x[1]) }
	for _, kind := range []byte("DNRIF") {
		var errs [2]float64
		for level := range errs {
			p := heat.Problem{Diffusivity: 1}
			for i, k := range growth {
				var ends [2]heat.Boundary
				for side, outward := range [2]float64{-1, 1} {
					b, f := wallFor(kind, -outward*velocity[i], exact, func(t float64, x []float64) float64 { return outward * k * exact(t, x) })
					ends[side] = b.Along(func(x []float64) float64 { return f(0, x) })
				}
				p.Axes = append(p.Axes, heat.Axis{Max: 1, N: (40 + 10*i) << level, Low: ends[0], High: ends[1], Velocity: velocity[i]})
				p.Decay += k*k - velocity[i]*k
			}
			u := fault.Must(heat.Steady(p, nil))
			for k := range 121 {
				x := []float64{float64(k%11) / 10, float64(k/11) / 10}
				errs[level] = max(errs[level], math.Abs(fault.Must(p.Interpolate(u, 0, x...))-exact(0, x)))
			}
		}
		if ratio := errs[0] / errs[1]; !(ratio > 3.3 && errs[1] < 3e-4) {
			t.Errorf("%c: halving the spacing takes the error from %v to %v", kind, errs[0], errs[1])
		}
	}
}

func TestSteadyOnALongLine(t *testing.T) {
	p := diffusion(heat.Axis{Max: 1, N: 1e6, Low: heat.Flux(2), High: heat.Robin(4, 1)})
	want := p.Tabulate(func(x []float64) float64 { return 3.5 - 2*x[0] })
	if diff := trial.MaxDiff(fault.Must(heat.Steady(p, nil)), want); !(diff < 1e-13) {
		t.Errorf("off by %v", diff)
	}
}

func TestBadProbes(t *testing.T) {
	p, u := diffusion(unitAxis(2, "NN"), unitAxis(1, "FF")), []float64{1, math.NaN()}
	_, _, badAxis := p.Inflow(u, 0, 2)
	_, _, badValue := p.Inflow(u, 0, 0)
	_, level := heat.Steady(p, nil)
	_, growth := heat.Steady(heat.Problem{Axes: []heat.Axis{unitAxis(9, "DD")}, Diffusivity: 1, Decay: -1}, nil)
	for names, err := range map[string]error{
		"x[1] = 1.5, but Axes[1]": second(p.Interpolate(u, 0, 0, 1.5)), "each of the 2 axes": second(p.Interpolate(u, 0, 0)),
		"len(u) = 1": second(p.Interpolate(u[:1], 0, 0, 0)), "u[1] = NaN": second(p.Interpolate(u, 0, 1, 1)),
		"axis = 2": badAxis, "NaN": badValue, "Axes[0].Low = Neumann(0)": level, "grows at the rate 0.902": growth,
	} {
		if !errors.Is(err, expm.ErrInvalid) || !strings.Contains(err.Error(), names) {
			t.Errorf("got %v, want ErrInvalid with %q", err, names)
		}
	}
}

func TestAlongReplacesAnyValue(t *testing.T) {
	wall := heat.Dirichlet(math.NaN()).Along(func([]float64) float64 { return 3 })
	a := heat.Axis{Max: 1, N: 4, Low: wall, High: wall}
	if u := fault.Must(heat.Steady(heat.Problem{Axes: []heat.Axis{a, a}, Diffusivity: 1}, nil)); slices.Min(u) != 3 || slices.Max(u) != 3 {
		t.Errorf("got %v", u)
	}
}

func TestGridsThatCannotBeAllocated(t *testing.T) {
	a := heat.Axis{Max: 1, N: 1 << 20, Low: heat.Flux(1)}
	p := heat.Problem{Axes: []heat.Axis{a, a}, Diffusivity: 1}
	_, steadyErr := heat.Steady(p, nil)
	_, solverErr := heat.NewSolver(heat.System{Fields: []heat.Problem{p}}, nil)
	if p.Tabulate(floats.Sum) != nil || (heat.Axis{N: math.MaxInt}).Points() != nil || !errors.Is(steadyErr, expm.ErrTooLarge) || !errors.Is(solverErr, expm.ErrTooLarge) {
		t.Errorf("got the errors %v and %v", steadyErr, solverErr)
	}
}

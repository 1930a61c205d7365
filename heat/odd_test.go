package heat_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/test/trial"
)

var oddNumbers = []float64{0, math.Copysign(0, -1), -1, 1e-320, 1e-300, 1e-100, 1e-20, 1e20, 1e100, 1e300, math.MaxFloat64, -1e300, math.Inf(1), math.Inf(-1), math.NaN()}

func isNamed(err error) bool {
	kinds := []error{expm.ErrInvalid, expm.ErrOverflow, expm.ErrTooLarge, expm.ErrUnsupported, heat.ErrStalled}
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}

// With one or two odd numbers anywhere, every call of a Body gives finite numbers or a named error.
func TestOddNumbersInABody(t *testing.T) {
	t.Parallel()
	rng := trial.NewRand()
	for range trial.Cases(1500) {
		b := heat.Body{Shape: heat.Shape(rng.IntN(3)), Min: float64(rng.IntN(2)), Layers: []heat.Layer{{Thickness: 1, N: 3, Conductivity: 1}, {Thickness: 1, N: 4, Conductivity: 2}}}
		dt, coefficient, value, length, place, start := 1.0, 1.0, 1.0, 1.0, 1.5, 1.0
		l := &b.Layers[rng.IntN(2)]
		for range 1 + rng.IntN(2) {
			*trial.Pick(rng, &b.Min, &l.Thickness, &l.Conductivity, &l.Capacity, &l.Decay, &l.Velocity, &l.Resistance, &dt, &coefficient, &value, &length, &place, &start) = trial.Pick(rng, oddNumbers...)
		}
		walls := []heat.Boundary{heat.Dirichlet(value), heat.Neumann(value), heat.Flux(value), heat.Robin(coefficient, value)}
		b.Low, b.High = trial.Pick(rng, walls...), trial.Pick(rng, walls...)
		x := []float64{place}
		if b.Shape != heat.Sphere && rng.IntN(2) == 0 {
			b.Across = []heat.Axis{{Max: length, N: 2, Low: trial.Pick(rng, walls...)}}
			x = append(x, length/2)
		}
		check := func(call string, err error, results ...float64) {
			if err != nil && !isNamed(err) || err == nil && !scalar.Finite(floats.Norm(results, math.Inf(1))) {
				t.Errorf("%s of %+v, dt = %v, u = %v: got %v and %v", call, b, dt, start, results, err)
			}
		}
		u := b.Tabulate(func([]float64) float64 { return start })
		total, err := b.Total(u)
		check("Total", err, total)
		between, err := b.Interpolate(u, 0, x...)
		check("Interpolate", err, between)
		low, high, err := b.Inflow(u, 0, len(x)-1)
		check("Inflow", err, low, high)
		steady, err := b.Steady(nil)
		check("Steady", err, steady...)
		stepper, err := b.NewStepper(dt, nil)
		if err == nil {
			err = stepper.Step(u)
		}
		check("Step", err, u...)
	}
}

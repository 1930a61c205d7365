package main

import (
	"context"
	"math"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/heat/mpi"
)

// A result is the cube at the end. All but u is the same on every rank.
type result struct {
	u      []float64 // this rank's slab
	worst  float64   // error
	probe  float64   // u at (1/2, 0, 1/2)
	inflow float64   // through the wall z = 1, where the two halves of cos πy cancel
}

// solve steps the unit cube, in which u_t = ∇²u has the solution exp(−3π²t)·sin πx·cos πy·sin πz if the walls in y
// are insulated.
func solve(world *mpi.World, n, steps int, end float64, progress func(step int)) (r result, err error) {
	held := heat.Axis{Max: 1, N: n}
	insulated := heat.Axis{Max: 1, N: n, Low: heat.Neumann(0), High: heat.Neumann(0)}
	cube := heat.Problem{Axes: []heat.Axis{held, insulated, held}, Diffusivity: 1}
	stepper, err := world.New(cube, end/float64(steps), nil)
	if err != nil {
		return r, err
	}
	exact := func(t float64) []float64 {
		decay := math.Exp(-3 * math.Pi * math.Pi * t)
		return world.Tabulate(cube, func(x []float64) float64 {
			return decay * math.Sin(math.Pi*x[0]) * math.Cos(math.Pi*x[1]) * math.Sin(math.Pi*x[2])
		})
	}
	r.u = exact(0)
	err = stepper.Run(context.Background(), r.u, steps, func(step int, _ float64, _ []float64) error {
		progress(step)
		return nil
	})
	if err != nil {
		return r, err
	}
	for i, want := range exact(end) {
		r.worst = max(r.worst, math.Abs(r.u[i]-want))
	}
	r.worst = world.Max(r.worst)
	if r.probe, err = world.Interpolate(cube, r.u, end, 0.5, 0, 0.5); err != nil {
		return r, err
	}
	_, r.inflow, err = world.Inflow(cube, r.u, end, 2)
	return r, err
}

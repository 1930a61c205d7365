//go:build mpi

package main

import (
	"context"
	"math"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/heat/mpi"
)

// solve returns this rank's slab of u at the time end, and the largest error on any rank. In the
// unit cube u_t = ∇²u has the solution exp(−3π²t)·sin πx·cos πy·sin πz, if the walls in y are insulated.
func solve(world *mpi.World, n, steps int, end float64, progress func(step int)) (u []float64, worst float64, err error) {
	held, insulated := heat.Axis{Max: 1, N: n}, heat.Axis{Max: 1, N: n, Low: heat.Neumann(0), High: heat.Neumann(0)}
	stepper, err := world.New(heat.Problem{Axes: []heat.Axis{held, insulated, held}, Diffusivity: 1}, end/float64(steps), nil)
	if err != nil {
		return nil, 0, err
	}
	first, count := world.Slab(n)
	xs, ys, zs := held.Points(), insulated.Points(), held.Points()[first:first+count]
	start := func(i int) float64 {
		return math.Sin(math.Pi*xs[i%n]) * math.Cos(math.Pi*ys[i/n%n]) * math.Sin(math.Pi*zs[i/n/n])
	}
	u = make([]float64, n*n*count)
	for i := range u {
		u[i] = start(i)
	}
	err = stepper.Run(context.Background(), u, steps, func(step int, _ float64, _ []float64) error {
		progress(step)
		return nil
	})
	decay := math.Exp(-3 * math.Pi * math.Pi * end)
	for i, v := range u {
		worst = max(worst, math.Abs(v-decay*start(i)))
	}
	return u, world.Max(worst), err
}

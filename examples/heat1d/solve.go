package main

import (
	"context"

	"github.com/triexp/triexp/heat"
)

// solve advances u by steps of u_t = u_xx on (0, 1), with u = 0 at both ends.
func solve(u []float64, dt float64, steps int, progress func(step int)) error {
	rod := heat.Axis{Min: 0, Max: 1, N: len(u)}
	stepper, err := heat.New(heat.Problem{Axes: []heat.Axis{rod}, Diffusivity: 1}, dt, nil)
	if err != nil {
		return err
	}
	return stepper.Run(context.Background(), u, steps, func(step int, _ float64, _ []float64) error {
		progress(step)
		return nil
	})
}

package main

import (
	"context"

	"github.com/triexp/triexp/heat"
)

// solve advances u by steps of u_t = u_xx + u_yy on n × n points of the unit square, with u = 0 on its edges.
func solve(u []float64, n int, dt float64, steps int, progress func(step int)) error {
	side := heat.Axis{Min: 0, Max: 1, N: n}
	stepper, err := heat.New(heat.Problem{Axes: []heat.Axis{side, side}, Diffusivity: 1}, dt, nil)
	if err != nil {
		return err
	}
	return stepper.Run(context.Background(), u, steps, func(step int, _ float64, _ []float64) error {
		progress(step)
		return nil
	})
}

package main

import (
	"context"

	"github.com/triexp/triexp/heat"
)

// Ahead of a front any rounding error grows like e^t, so the run must end before 1e-16 has grown to matter.
const end = 24

var road = heat.Axis{Min: -50, Max: 100, N: 3000, Low: heat.Neumann(0), High: heat.Neumann(0)}

// solve advances u by u_t = u_xx + u·(1 − u), and shows it to observe at each whole time up to end.
func solve(u []float64, observe func(t float64, u []float64) error) (heat.Stats, error) {
	solver, err := heat.NewSolver(heat.System{
		Fields: []heat.Problem{{Axes: []heat.Axis{road}, Diffusivity: 1}},
		Reaction: func(dst []float64, _ float64, u []float64) error {
			for i, v := range u {
				dst[i] = v * (1 - v)
			}
			return nil
		},
	}, &heat.SolverSettings{RelTol: 1e-8, AbsTol: 1e-12}) // the thin tail pulls the front
	if err != nil {
		return heat.Stats{}, err
	}
	times := make([]float64, end+1)
	for i := range times {
		times[i] = float64(i)
	}
	return solver.Solve(context.Background(), u, times, observe)
}

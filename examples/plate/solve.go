package main

import "github.com/triexp/triexp/heat"

const (
	width, height = 0.6, 1.0 // m
	conductivity  = 52.0     // W/(m·K)
	film          = 750.0    // W/(m²·K)
)

// solve returns the problem on a grid of n rows, and its steady temperatures.
func solve(n int) (heat.Problem, []float64, error) {
	cooled := heat.Robin(film/conductivity, 0)
	plate := heat.Problem{
		Axes: []heat.Axis{
			{Max: width, N: max(1, n*6/10), Low: heat.Neumann(0), High: cooled},
			{Max: height, N: n, Low: heat.Dirichlet(100), High: cooled},
		},
		Diffusivity: conductivity, // ρ·c does not matter in a steady state, and so inflows are in W/m
	}
	u, err := heat.Steady(plate, nil)
	return plate, u, err
}

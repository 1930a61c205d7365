package main

import "github.com/triexp/triexp/heat"

// blur applies the discrete Gaussian of the given standard deviation to each channel, in
// place: one step of the heat equation between insulated walls.
func blur(channels [][]float64, width, height int, sigma float64) error {
	pixels := func(n int) heat.Axis {
		return heat.Axis{Max: float64(n), N: n, Low: heat.Neumann(0), High: heat.Neumann(0)}
	}
	stepper, err := heat.New(heat.Problem{Axes: []heat.Axis{pixels(width), pixels(height)}, Diffusivity: 1}, sigma*sigma/2, nil)
	for i := 0; i < len(channels) && err == nil; i++ {
		err = stepper.Step(channels[i])
	}
	return err
}

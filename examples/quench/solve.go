package main

import (
	"context"
	"errors"

	"github.com/triexp/triexp/heat"
)

const (
	radius      = 5e-3        // m
	start, bath = 335.0, 20.0 // °C
	film        = 6000.0      // W/(m²·K)
)

// newBall returns a steel ball with a ceramic coat of the given thickness, in water. Each has n cells.
func newBall(coat float64, n int) heat.Body {
	layers := []heat.Layer{{Thickness: radius, N: n, Conductivity: 20, Capacity: 3e6}}
	if coat > 0 {
		layers = append(layers, heat.Layer{Thickness: coat, N: n, Conductivity: 2, Capacity: 2.5e6})
	}
	outermost := layers[len(layers)-1]
	return heat.Body{Shape: heat.Sphere, Layers: layers, High: heat.Robin(film/outermost.Conductivity, bath)}
}

func hot([]float64) float64 { return start }

// timeToReach returns when the centre has cooled to the target.
func timeToReach(ball heat.Body, target float64) (float64, error) {
	solver, err := heat.NewSolver(heat.System{
		Bodies: []heat.Body{ball},
		Stop: func(t float64, u []float64) float64 {
			centre, _ := ball.Interpolate(u, t, 0) // NewSolver has checked the ball
			return centre - target
		},
	}, nil)
	if err != nil {
		return 0, err
	}
	stats, err := solver.Solve(context.Background(), ball.Tabulate(hot), []float64{0, 3600}, nil)
	if err == nil && !stats.Stopped {
		err = errors.New("the centre has not reached the target within an hour")
	}
	return stats.Time, err
}

// profile returns the temperatures at the time t, from one exact step.
func profile(ball heat.Body, t float64) ([]float64, error) {
	stepper, err := ball.NewStepper(t, nil)
	if err != nil {
		return nil, err
	}
	u := ball.Tabulate(hot)
	return u, stepper.Step(u)
}

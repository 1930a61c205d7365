package mpi_test

import (
	"fmt"
	"log"
	"math"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/heat/mpi"
)

var (
	side  = heat.Axis{Min: -20, Max: 20, N: 80, Low: heat.Flux(0), High: heat.Flux(0)}
	field = heat.Problem{Axes: []heat.Axis{side, side}, Diffusivity: 1}
)

func seed(x []float64) float64 { return math.Exp(-x[0]*x[0] - x[1]*x[1]) }

// grow follows u′ = u·(1 − u) at each point for the time dt. A reaction with no closed form takes a Runge–Kutta step here.
func grow(u []float64, dt float64) {
	gain := math.Expm1(dt)
	for i, v := range u {
		u[i] = v * (1 + gain) / (1 + v*gain)
	}
}

// spread returns this rank's slab of u_t = ∇²u + u·(1 − u) at the time end.
func spread(world *mpi.World, end float64, steps int) ([]float64, error) {
	dt := end / float64(steps)
	stepper, err := world.New(field, dt, nil)
	if err != nil {
		return nil, err
	}
	u := world.Tabulate(field, seed)
	for range steps {
		grow(u, dt/2)
		if err := stepper.Step(u); err != nil {
			return nil, err
		}
		grow(u, dt/2)
	}
	return u, nil
}

// Strang's splitting adds a reaction: half a step of it, an exact step of diffusion, and the other half. The error
// is of order dt², so halve dt to see it.
func Example_reaction() {
	world, err := mpi.Start()
	if err != nil {
		log.Fatal(err)
	}
	defer world.Close()
	u, err := spread(world, 5, 50)
	if err != nil {
		log.Print(err)
		return
	}
	if centre, err := world.Interpolate(field, u, 5, 0, 0); err == nil && world.Rank() == 0 {
		fmt.Printf("%.3f\n", centre)
	}
}

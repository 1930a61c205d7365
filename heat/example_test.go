package heat_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
)

// A cold rod between walls at 0 and 100. One long step finds the steady state.
func Example() {
	rod := heat.Axis{Min: 0, Max: 1, N: 4, High: heat.Dirichlet(100)}
	for _, dt := range []float64{0.05, 1e9} {
		stepper, err := heat.New(heat.Problem{Axes: []heat.Axis{rod}, Diffusivity: 1}, dt, nil)
		if err != nil {
			log.Fatal(err)
		}
		u := make([]float64, rod.N)
		if err := stepper.Step(u); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.1f\n", u)
	}
	// Output:
	// [1.7 6.8 21.2 52.3]
	// [20.0 40.0 60.0 80.0]
}

// A mat.Dense holds a 2D grid with the first axis along its rows. It must not be a
// view of a wider matrix.
func ExampleStepper_Step_dense() {
	insulated := func(n int) heat.Axis {
		return heat.Axis{Max: float64(n), N: n, Low: heat.Neumann(0), High: heat.Neumann(0)}
	}
	stepper, err := heat.New(heat.Problem{Axes: []heat.Axis{insulated(4), insulated(2)}, Diffusivity: 1}, 0.5, nil)
	if err != nil {
		log.Fatal(err)
	}
	grid := mat.NewDense(2, 4, nil)
	grid.Set(0, 0, 1)
	if err := stepper.Step(grid.RawMatrix().Data); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\ntotal %.3f\n", mat.Formatted(grid), mat.Sum(grid))
	// Output:
	// ⎡0.461  0.176  0.040  0.007⎤
	// ⎣0.213  0.081  0.018  0.003⎦
	// total 1.000
}

func ExampleStepper_Run_cancel() {
	stepper, err := heat.New(heat.Problem{Axes: []heat.Axis{{Max: 2, N: 1}}, Diffusivity: 1}, 0.25, nil)
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	err = stepper.Run(ctx, []float64{1}, 1000, func(step int, t float64, u []float64) error {
		fmt.Printf("step %d, t = %g, u = %.4f\n", step, t, u)
		if u[0] < 0.5 {
			cancel()
		}
		return nil
	})
	fmt.Println(err)
	// Output:
	// step 1, t = 0.25, u = [0.6065]
	// step 2, t = 0.5, u = [0.3679]
	// context canceled
}

// A steel wall at −20 °C meets oil at 60 °C, and is insulated on its other face.
func ExampleRobin() {
	const conductivity, film = 63.9, 500.0
	wall := heat.Problem{
		Axes:        []heat.Axis{{Max: 0.04, N: 100, Low: heat.Neumann(0), High: heat.Robin(film/conductivity, 60)}},
		Diffusivity: 18.8e-6,
	}
	stepper, err := heat.New(wall, 480, nil)
	if err != nil {
		log.Fatal(err)
	}
	u := slices.Repeat([]float64{-20}, 100)
	if err := stepper.Step(u); err != nil {
		log.Fatal(err)
	}
	face, err := wall.Interpolate(u, 0, 0)
	fmt.Printf("%.2f %v\n", face, err)
	// Output: 43.02 <nil>
}

// Water with a concentration of 3 flows into a column whose outlet holds the solute back. So the total
// grows by the inflow exactly.
func ExampleFlux() {
	const velocity, concentration = 0.5, 3
	column := heat.Axis{Max: 10, N: 200, Velocity: velocity, Low: heat.Flux(velocity * concentration), High: heat.Flux(0)}
	stepper, err := heat.New(heat.Problem{Axes: []heat.Axis{column}, Diffusivity: 0.1}, 8, nil)
	if err != nil {
		log.Fatal(err)
	}
	u := make([]float64, column.N)
	if err := stepper.Step(u); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.9f\n", floats.Sum(u)*column.Spacing())
	// Output: 12.000000000
}

// A square with one side at 100 is at a quarter of that in its centre. A closed box keeps whatever it
// starts with, and so has no single steady state.
func ExampleSteady() {
	square := heat.Problem{Axes: []heat.Axis{{Max: 1, N: 99, Low: heat.Dirichlet(100)}, {Max: 1, N: 99}}, Diffusivity: 1}
	u, err := heat.Steady(square, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.9f\n", u[49*99+49])

	_, err = heat.Steady(heat.Problem{Axes: []heat.Axis{{Max: 1, N: 9, Low: heat.Flux(0), High: heat.Flux(0)}}, Diffusivity: 1}, nil)
	fmt.Println(errors.Is(err, expm.ErrInvalid))
	// Output:
	// 25.000000000
	// true
}

// A population grows logistically, and spreads from a wall where it is let in more and more.
func ExampleSolver() {
	gate := heat.Dirichlet(0).Varying(func(t float64, _ []float64) float64 { return 1 - math.Exp(-t) })
	land := heat.Axis{Max: 50, N: 500, Low: gate, High: heat.Neumann(0)}
	solver, err := heat.NewSolver(heat.System{
		Fields: []heat.Problem{{Axes: []heat.Axis{land}, Diffusivity: 1}},
		Reaction: func(dst []float64, _ float64, u []float64) error {
			for i, v := range u {
				dst[i] = v * (1 - v)
			}
			return nil
		},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	_, err = solver.Solve(context.Background(), make([]float64, land.N), []float64{0, 5, 10}, func(t float64, u []float64) error {
		fmt.Printf("t = %2g: total %.2f\n", t, floats.Sum(u)*land.Spacing())
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// t =  0: total 0.00
	// t =  5: total 5.27
	// t = 10: total 13.67
}

// A pipe carries steam at 150 °C inside 5 cm of insulation, in air at 20 °C.
func ExampleBody() {
	const film = 10.0 // W/(m²·K)
	pipe := heat.Body{
		Shape: heat.Cylinder, Min: 0.05,
		Layers: []heat.Layer{
			{Thickness: 0.005, N: 10, Conductivity: 45, Capacity: 3.6e6},
			{Thickness: 0.05, N: 200, Conductivity: 0.04, Capacity: 8e4},
		},
		Low: heat.Dirichlet(150), High: heat.Robin(film/0.04, 20),
	}
	u, err := pipe.Steady(nil)
	if err != nil {
		log.Fatal(err)
	}
	loss, _, _ := pipe.Inflow(u, 0, 0)
	surface, _ := pipe.Interpolate(u, 0, 0.105)
	fmt.Printf("%.2f W/m, with the surface at %.2f °C\n", loss, surface)
	// Output: 47.71 W/m, with the surface at 27.23 °C
}

// A bar is held at 1000 K at one end, and radiates from the other: the benchmark NAFEMS T2, whose answer is 927 K.
func ExampleExchange() {
	radiation := func(_ float64, _ []float64, u float64) float64 {
		return 0.98 * 5.67e-8 * (math.Pow(300, 4) - math.Pow(u, 4))
	}
	bar := heat.Body{Layers: []heat.Layer{{Thickness: 0.1, N: 10, Conductivity: 55.6}}, Low: heat.Dirichlet(1000), High: heat.Exchange(radiation)}
	solver, err := heat.NewSolver(heat.System{Bodies: []heat.Body{bar}}, nil)
	if err != nil {
		log.Fatal(err)
	}
	u := bar.Tabulate(func([]float64) float64 { return 1000 })
	if _, err := solver.Steady(context.Background(), u, 0); err != nil {
		log.Fatal(err)
	}
	end, _ := bar.Interpolate(u, 0, 0.1)
	fmt.Printf("%.1f K\n", end)
	// Output: 927.0 K
}

// Stop finds when the centre of a quenched ball has cooled to 50 °C.
func ExampleSystem_stop() {
	ball := heat.Body{Shape: heat.Sphere, Layers: []heat.Layer{{Thickness: 5e-3, N: 100, Conductivity: 20, Capacity: 3e6}}, High: heat.Robin(6000.0/20, 20)}
	solver, err := heat.NewSolver(heat.System{
		Bodies: []heat.Body{ball},
		Stop:   func(_ float64, u []float64) float64 { return u[0] - 50 },
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	u := ball.Tabulate(func([]float64) float64 { return 335 })
	stats, err := solver.Solve(context.Background(), u, []float64{0, 60}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v after %.3f s\n", stats.Stopped, stats.Time)
	// Output: true after 2.976 s
}

// Bratu's problem u″ + λ·eᵘ = 0 has a stable solution up to λ = 3.5138. Beyond that u runs away.
func ExampleSolver_Steady() {
	slab := heat.Problem{Axes: []heat.Axis{{Max: 1, N: 199}}, Diffusivity: 1}
	for _, lambda := range []float64{1, 4} {
		solver, err := heat.NewSolver(heat.System{Fields: []heat.Problem{slab}, Reaction: func(dst []float64, _ float64, u []float64) error {
			for i, v := range u {
				dst[i] = lambda * math.Exp(v)
			}
			return nil
		}}, nil)
		if err != nil {
			log.Fatal(err)
		}
		u := make([]float64, 199)
		_, err = solver.Steady(context.Background(), u, 0)
		fmt.Printf("λ = %v: u(1/2) = %.4f, stalled: %v\n", lambda, u[99], errors.Is(err, heat.ErrStalled))
	}
	// Output:
	// λ = 1: u(1/2) = 0.1405, stalled: false
	// λ = 4: u(1/2) = 0.0000, stalled: true
}

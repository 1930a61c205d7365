package heat_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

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

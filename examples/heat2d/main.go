// Heat2d solves u_t = u_xx + u_yy on the unit square with u = 0 on its edges, and
// prints its error and its time.
package main

import (
	"flag"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
)

var (
	n       = flag.Int("n", 1023, "number of grid points on each side")
	maxStep = flag.Float64("dt", 0.0005, "time step, shortened if it does not divide -t")
	end     = flag.Float64("t", 0.005, "end time")
	profile = flag.String("init", "box", demo.ProfileHelp+", in x times that in y")
	picture = flag.String("png", "", "draw the solution into this `file`")
)

func main() {
	demo.Main("Heat2d solves u_t = u_xx + u_yy on the unit square with u = 0 on its edges.", 0, run)
}

func run() error {
	steps, err := demo.Steps(*end, *maxStep)
	if err != nil {
		return err
	}
	if *n < 1 || *n > 16384 {
		return fmt.Errorf("-n %d: want 1 to 16384", *n)
	}
	start, exact, err := demo.Profile(*profile, *n, *end)
	if err != nil {
		return err
	}
	u, dt := square(start), *end/float64(steps)

	progress, began := demo.Progress("triexp", steps), time.Now()
	if err := solve(u, *n, dt, steps, progress); err != nil {
		return err
	}
	took := time.Since(began)

	fmt.Printf("u_t = u_xx + u_yy from the %s profile: %d × %d points, %d steps of %g, μ = Δt/Δx² = %.3g\n",
		*profile, *n, *n, steps, dt, dt*float64(*n+1)*float64(*n+1))
	fmt.Printf("max error against the exact solution: %.2e\n", demo.MaxDiff(u, square(exact)))
	fmt.Printf("time with set-up: %v, or %.1f ns per point and step\n", took.Round(time.Microsecond), float64(took)/float64(steps)/float64(len(u)))

	if *picture == "" {
		return nil
	}
	return chart.Save(*picture,
		chart.Panel{Title: "t = 0", X: "x", Y: "y", Field: &chart.Field{NX: *n, NY: *n, Values: square(start)}},
		chart.Panel{Title: fmt.Sprint("t = ", *end), X: "x", Y: "y", Field: &chart.Field{NX: *n, NY: *n, Values: u}})
}

// square returns the grid f(x)·f(y).
func square(f []float64) []float64 {
	var outer mat.Dense
	v := mat.NewVecDense(len(f), f)
	outer.Outer(1, v, v)
	return outer.RawMatrix().Data
}

// Heat1d solves u_t = u_xx on (0, 1) with u = 0 at both ends, and prints its error
// and its time beside those of Crank–Nicolson. With no flags it is the largest run
// of arXiv:2011.02295.
package main

import (
	"flag"
	"fmt"
	"slices"
	"time"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
	"github.com/triexp/triexp/internal/demo/implicit"
	"github.com/triexp/triexp/toeplitz"
)

var (
	n       = flag.Int("n", 25000, "number of grid points")
	maxStep = flag.Float64("dt", 0.04, "time step, shortened if it does not divide -t")
	end     = flag.Float64("t", 0.4, "end time")
	profile = flag.String("init", "sine", demo.ProfileHelp)
	picture = flag.String("png", "", "draw the solution into this `file`")
)

func main() {
	demo.Main("Heat1d solves u_t = u_xx on (0, 1) with u = 0 at both ends, beside Crank–Nicolson.", 0, run)
}

func run() error {
	steps, err := demo.Steps(*end, *maxStep)
	if err != nil {
		return err
	}
	if *n < 1 || *n > 1e8 {
		return fmt.Errorf("-n %d: want 1 to 100000000", *n)
	}
	start, exact, err := demo.Profile(*profile, *n, *end)
	if err != nil {
		return err
	}
	dt := *end / float64(steps)
	mu := dt * float64(*n+1) * float64(*n+1)
	fmt.Printf("u_t = u_xx from the %s profile: n = %d, %d steps of %g, μ = Δt/Δx² = %.3g\n\n", *profile, *n, steps, dt, mu)
	fmt.Printf("%-16s%12s%14s%12s\n", "method", "max error", "least value", "time")
	report := func(method string, u []float64, took time.Duration) {
		fmt.Printf("%-16s%12.2e%14.2e%12v\n", method, demo.MaxDiff(u, exact), slices.Min(u), took.Round(time.Microsecond))
	}

	u, progress, began := slices.Clone(start), demo.Progress("triexp", steps), time.Now()
	if err := solve(u, dt, steps, progress); err != nil {
		return err
	}
	report("triexp", u, time.Since(began))

	v, progress, began := slices.Clone(start), demo.Progress("Crank–Nicolson", steps), time.Now()
	classical := implicit.CrankNicolson(toeplitz.Tridiag{N: *n, Sub: 1, Diag: -2, Super: 1}.Scaled(mu))
	for step := range steps {
		classical.Step(v)
		progress(step + 1)
	}
	report("Crank–Nicolson", v, time.Since(began))
	fmt.Println("\nErrors are against the exact solution, so triexp's is that of the grid alone. Times include set-up.")

	if *picture == "" {
		return nil
	}
	x := heat.Axis{Max: 1, N: *n}.Points()
	return chart.Save(*picture, chart.Panel{
		Title: fmt.Sprintf("The %s profile at t = %g, after %d steps", *profile, *end, steps), X: "x", Y: "u",
		Series: []chart.Series{{Name: "exact", X: x, Y: exact}, {Name: "triexp", X: x, Y: u}, {Name: "Crank–Nicolson", X: x, Y: v}},
	})
}

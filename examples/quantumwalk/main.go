// Quantumwalk lets a particle hop along a chain of a million sites. Its state at time
// t is exp(−itH) times its first, for H = tridiag(1, 0, 1), and until it meets an end
// its probability k sites from the start is J_k(2t)².
package main

import (
	"flag"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
)

var picture = flag.String("png", "", "draw the probabilities at t = 30 into this `file`")

const sites, origin = 1_000_000, sites / 2

func main() {
	demo.Main("Quantumwalk lets a particle hop along a chain of a million sites, against J_k(2t)².", 0, run)
}

func run() error {
	start, state := make([]complex128, sites), make([]complex128, sites)
	start[origin] = 1
	everywhere := floats.Span(make([]float64, sites), -origin, sites-1-origin)
	probability := func(k float64) float64 {
		amplitude := state[origin+int(k)]
		return real(amplitude)*real(amplitude) + imag(amplitude)*imag(amplitude)
	}

	fmt.Printf("%8s%22s%22s%12s\n", "t", "max |p_k − J_k(2t)²|", "total probability − 1", "time")
	for _, t := range []float64{0.1, 1, 3, 10, 30, 100, 300, 1e3, 1e4, 1e5} {
		began := time.Now()
		if err := solve(state, start, t); err != nil {
			return err
		}
		took := time.Since(began)

		known := func(k float64) float64 { return math.Pow(math.Jn(int(k), 2*t), 2) }
		var reached []float64 // a few hundred sites, from one front to the other
		for k := -math.Ceil(2*t + 15); k <= 2*t+15; k += math.Ceil(t / 50) {
			reached = append(reached, k)
		}
		computed, exact := chart.Curve("expm.NewC", reached, probability), chart.Curve("J_k(2t)²", reached, known)
		total := floats.SumCompensated(chart.Curve("", everywhere, probability).Y)
		worst := demo.MaxDiff(computed.Y, exact.Y)
		fmt.Printf("%8g%22.1e%22.1e%12v\n", t, worst, total-1, took.Round(100*time.Microsecond))
		if err := demo.Check("the error of a probability", worst, 1e-14); err != nil {
			return err
		}
		if t == 30 && *picture != "" {
			panel := chart.Panel{Title: "A quantum walk at t = 30", X: "site k", Y: "probability", Series: []chart.Series{exact, computed.AsMarkers()}}
			if err := chart.Save(*picture, panel); err != nil {
				return err
			}
		}
	}
	return nil
}

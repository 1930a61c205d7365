// Front solves the Fisher–KPP equation u_t = u_xx + f(u), f(u) = u·(1 − u), with the
// second-order exponential integrator of Cox and Matthews. With A = Δt·∂ₓₓ,
//
//	v = exp(A)·u + Δt·φ₁(A)·f(u),   next u = v + Δt·φ₂(A)·(f(v) − f(u)).
//
// It measures the speeds of two fronts. The wave of Ablowitz and Zeppetella moves at
// exactly 5/√6. The front that grows from a step tends to the speed 2, as
// 2 − 3/(2t) + O(t^−1.5) (Bramson).
package main

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
)

var picture = flag.String("png", "", "draw the fronts into this `file`")

func main() {
	demo.Main("Front solves the Fisher–KPP equation u_t = u_xx + u·(1 − u), against known speeds of its fronts.", 0, run)
}

func run() error {
	step, err := newStepper()
	if err != nil {
		return err
	}
	const t = end - 0.5 // the middle of the last unit of time
	x := floats.Span(make([]float64, n), left, left+(n-1)*dx)
	var panels []chart.Panel
	var failures error
	fmt.Printf("%-20s%16s%14s\n", "start", "measured speed", "known speed")
	for _, front := range []struct {
		name             string
		start            func(x float64) float64
		speed, tolerance float64
	}{
		{"the exact wave", func(x float64) float64 { return math.Pow(1+math.Exp(x/math.Sqrt(6)), -2) }, 5 / math.Sqrt(6), 1e-3},
		{"a step", func(x float64) float64 { return (1 - math.Copysign(1, x)) / 2 }, 2 - 1.5/t, math.Pow(t, -1.5)},
	} {
		u, speed := chart.Curve("", x, front.start).Y, 0.0
		panel := chart.Panel{Title: "The front from " + front.name, X: "x", Y: "u"}
		for time := range end {
			if time%7 == 0 {
				panel.Series = append(panel.Series, chart.Series{Name: fmt.Sprint("t = ", time), X: x, Y: slices.Clone(u)})
			}
			position := dx * floats.Sum(u)
			for range stepsPerUnit {
				step(u)
			}
			speed = dx*floats.Sum(u) - position
		}
		fmt.Printf("%-20s%16.5f%14.5f\n", front.name, speed, front.speed)
		panels, failures = append(panels, panel), errors.Join(failures, demo.Check("the error of the speed", speed-front.speed, front.tolerance))
	}
	if *picture != "" {
		failures = errors.Join(failures, chart.Save(*picture, panels...))
	}
	return failures
}

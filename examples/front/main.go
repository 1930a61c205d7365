// Front solves the Fisher–KPP equation u_t = u_xx + u·(1 − u) with a heat.Solver.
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
	const t = end - 0.5 // the middle of the last unit of time
	x := road.Points()
	var panels []chart.Panel
	var failures error
	fmt.Printf("%-20s%16s%14s%8s\n", "start", "measured speed", "known speed", "steps")
	for _, front := range []struct {
		name             string
		start            func(x float64) float64
		speed, tolerance float64
	}{
		{"the exact wave", func(x float64) float64 { return math.Pow(1+math.Exp(x/math.Sqrt(6)), -2) }, 5 / math.Sqrt(6), 1e-3},
		{"a step", func(x float64) float64 { return (1 - math.Copysign(1, x)) / 2 }, 2 - 1.5/t, math.Pow(t, -1.5)},
	} {
		position, speed := 0.0, 0.0
		panel := chart.Panel{Title: "The front from " + front.name, X: "x", Y: "u"}
		stats, err := solve(chart.Curve("", x, front.start).Y, func(time float64, u []float64) error {
			if int(time)%7 == 0 {
				panel.Series = append(panel.Series, chart.Series{Name: fmt.Sprint("t = ", time), X: x, Y: slices.Clone(u)})
			}
			now := road.Spacing() * floats.Sum(u)
			position, speed = now, now-position
			return nil
		})
		if err != nil {
			return err
		}
		fmt.Printf("%-20s%16.5f%14.5f%8d\n", front.name, speed, front.speed, stats.Steps)
		panels, failures = append(panels, panel), errors.Join(failures, demo.Check("the error of the speed", speed-front.speed, front.tolerance))
	}
	if *picture != "" {
		failures = errors.Join(failures, chart.Save(*picture, panels...))
	}
	return failures
}

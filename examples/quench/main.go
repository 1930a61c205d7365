// Quench cools a coated steel ball in water. It finds when the centre reaches a given temperature, and
// checks that by an exact step of that length.
package main

import (
	"errors"
	"flag"
	"fmt"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
)

var (
	n       = flag.Int("n", 200, "number of cells in the steel, and in the coat")
	coat    = flag.Float64("coat", 0.5, "thickness of the ceramic coat in `mm`; 0 for none")
	target  = flag.Float64("core", 50, "`temperature` of the centre to wait for, in °C")
	picture = flag.String("png", "", "draw the temperatures into this `file`")
)

func main() {
	demo.Main("Quench cools a coated steel ball of 335 °C in water of 20 °C.", 0, run)
}

func run() error {
	switch {
	case *n < 2 || *n > 10000:
		return fmt.Errorf("-n %d: want 2 to 10000", *n)
	case !(*coat == 0 || *coat >= 1e-3 && *coat <= 10):
		return fmt.Errorf("-coat %v: want 0, or 0.001 to 10", *coat)
	case !(*target >= bath+0.1 && *target <= start-0.1):
		return fmt.Errorf("-core %v: want %v to %v", *target, bath+0.1, start-0.1)
	}
	ball := newBall(*coat/1000, *n)
	end, err := timeToReach(ball, *target)
	if err != nil {
		return err
	}
	fmt.Printf("The centre reaches %v °C after %.5f s.\n\n", *target, end)
	fmt.Printf("%10s%14s%14s\n", "time, s", "centre, °C", "loss, W")
	radii := ball.Points()
	for i := range radii {
		radii[i] *= 1000
	}
	panel := chart.Panel{Title: "A coated ball in water", X: "radius, mm", Y: "°C"}
	var centre float64
	for _, t := range []float64{end / 100, end / 10, end / 3, end} {
		u, err := profile(ball, t)
		if err != nil {
			return err
		}
		if centre, err = ball.Interpolate(u, t, 0); err != nil {
			return err
		}
		_, inflow, err := ball.Inflow(u, t, 0)
		if err != nil {
			return err
		}
		fmt.Printf("%10.4f%14.4f%14.4f\n", t, centre, -inflow)
		panel.Series = append(panel.Series, chart.Series{Name: fmt.Sprintf("%.3g s", t), X: radii, Y: u})
	}
	failure := demo.Check("the distance of the centre from the target", centre-*target, 1e-5*start)
	if *picture == "" {
		return failure
	}
	return errors.Join(failure, chart.Save(*picture, panel))
}

// Plate solves the NAFEMS benchmark T4: steady conduction in a plate of 0.6 m × 1 m that is held
// at 100 °C at the bottom, insulated at the left, and cooled by a fluid at 0 °C at the top and right.
// It prints the benchmark's temperature and the heat balance.
package main

import (
	"errors"
	"flag"
	"fmt"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
)

var (
	n       = flag.Int("n", 500, "number of grid points along the height")
	picture = flag.String("png", "", "draw the temperatures into this `file`")
)

func main() {
	demo.Main("Plate solves steady conduction with convective walls, the NAFEMS benchmark T4.", 0, run)
}

func run() error {
	if *n < 10 || *n > 10000 {
		return fmt.Errorf("-n %d: want 10 to 10000", *n)
	}
	plate, u, err := solve(*n)
	if err != nil {
		return err
	}
	const published = 18.25
	probe, err := plate.Interpolate(u, 0, width, 0.2)
	if err != nil {
		return err
	}
	fmt.Printf("%d × %d points: T(0.6, 0.2) = %.4f °C, published %v\n\n", plate.Axes[0].N, *n, probe, published)
	fmt.Printf("%-8s%14s\n", "wall", "inflow, W/m")
	total := 0.0
	for axis, names := range [2][2]string{{"left", "right"}, {"bottom", "top"}} {
		low, high, err := plate.Inflow(u, 0, axis)
		if err != nil {
			return err
		}
		fmt.Printf("%-8s%14.3f\n%-8s%14.3f\n", names[0], low, names[1], high)
		total += low + high
	}
	fmt.Printf("%-8s%14.1e\n", "total", total)
	failures := errors.Join(demo.Check("the error of T(0.6, 0.2)", probe-published, 0.005+300/float64(*n**n)), demo.Check("the total inflow", total, 1e-4))
	if *picture == "" {
		return failures
	}
	field := &chart.Field{NX: plate.Axes[0].N, NY: *n, Values: u, Width: width, Height: height}
	return errors.Join(failures, chart.Save(*picture, chart.Panel{Title: "NAFEMS T4, in °C", X: "x, m", Y: "y, m", Field: field}))
}

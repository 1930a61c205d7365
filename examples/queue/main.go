// Queue follows an M/M/c/K queue from empty to its stationary distribution. Each
// probability is right relative to itself, however rare the event.
package main

import (
	"errors"
	"flag"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
)

var (
	arrivals = flag.Float64("arrivals", 5, "`rate` at which customers arrive")
	service  = flag.Float64("service", 5.714, "`rate` at which one server serves them")
	servers  = flag.Int("servers", 1, "number of servers")
	capacity = flag.Int("k", 15, "most customers in the system")
	picture  = flag.String("png", "", "draw the distributions into this `file`")
)

func main() {
	demo.Main("Queue gives the distribution of an M/M/c/K queue over time, from empty.", 0, run)
}

// imbalance returns how far the flows between neighbouring states are from equal, relative to themselves.
func imbalance(p []float64) (worst float64) {
	for i, above := range p[1:] {
		if min(p[i], above) > 1e-290 {
			down := *service * float64(min(i+1, *servers)) * above
			worst = max(worst, math.Abs(down/(*arrivals*p[i])-1))
		}
	}
	return worst
}

func run() error {
	for name, rate := range map[string]float64{"arrivals": *arrivals, "service": *service} {
		if !(rate >= 1e-6 && rate <= 1e6) {
			return fmt.Errorf("-%s %v: want 1e-6 to 1e6", name, rate)
		}
	}
	if *capacity < 1 || *capacity > 10000 {
		return fmt.Errorf("-k %d: want 1 to 10000", *capacity)
	}
	if *servers < 1 || *servers > 1 && *capacity > 2000 {
		return fmt.Errorf("-servers %d: want 1, or more with -k up to 2000", *servers)
	}
	states := floats.Span(make([]float64, *capacity+1), 0, float64(*capacity))
	panel := chart.Panel{Title: fmt.Sprintf("An M/M/%d/%d queue, from empty", *servers, *capacity), X: "customers", Y: "probability", LogY: true}
	var failures error
	fmt.Printf("%8s%18s%20s%14s\n", "time", "P(empty)", "P(full)", "mean length")
	for _, t := range []float64{0.01, 0.1, 1, 10, 1e20} {
		e, err := transitions(*arrivals, *service, *servers, *capacity, t)
		if err != nil {
			return err
		}
		p := mat.Col(nil, 0, e)
		fmt.Printf("%8g%18.12f%20.10e%14.5f\n", t, p[0], p[*capacity], floats.Dot(states, p))
		failures = errors.Join(failures, demo.Check("the error of the total probability", floats.Sum(p)-1, 1e-11))
		if t > 10 {
			failures = errors.Join(failures, demo.Check("the distance from detailed balance", imbalance(p), 1e-10))
		}
		if t >= 0.1 {
			panel.Series = append(panel.Series, chart.Series{Name: fmt.Sprint("t = ", t), X: states, Y: p})
		}
	}
	if *picture == "" {
		return failures
	}
	return errors.Join(failures, chart.Save(*picture, panel))
}

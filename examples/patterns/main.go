// Patterns grows the spots and stripes of the Gray–Scott reaction, as in Pearson, Science 261 (1993).
// It checks the balance of u + v, which the reaction leaves alone.
package main

import (
	"errors"
	"flag"
	"fmt"
	"image/gif"
	"io"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
)

var (
	n         = flag.Int("n", 256, "number of grid points on each side")
	feed      = flag.Float64("feed", 0.04, "`rate` at which u is supplied")
	kill      = flag.Float64("kill", 0.06, "further `rate` at which v is removed")
	end       = flag.Float64("t", 4000, "end time")
	picture   = flag.String("png", "", "draw v at the end into this `file`")
	animation = flag.String("gif", "", "draw v over time into this `file`")
)

const frames = 80

func main() { demo.Main("Patterns solves the Gray–Scott equations on a periodic square.", 0, run) }

func run() error {
	switch {
	case *n < 16 || *n > 2048:
		return fmt.Errorf("-n %d: want 16 to 2048", *n)
	case !(*feed >= 0 && *feed <= 1 && *kill >= 0 && *kill <= 1):
		return fmt.Errorf("-feed %v with -kill %v: want both from 0 to 1", *feed, *kill)
	case !(*end >= 1 && *end <= 1e6):
		return fmt.Errorf("-t %v: want 1 to 1e6", *end)
	}
	// The last frame gets a neighbour just before it, for the rate of change.
	const moment = 1e-3
	times := slices.Insert(floats.Span(make([]float64, frames+1), 0, *end), frames, *end-moment)
	progress, frame, began := demo.Progress("Gray–Scott", len(times)), 0, time.Now()
	var film gif.GIF
	var last []float64
	var total, imbalance float64
	stats, err := model{*n, *feed, *kill}.solve(times, func(_ float64, u, v []float64) error {
		meanU, meanV := floats.Sum(u)/float64(len(u)), floats.Sum(v)/float64(len(v))
		imbalance = (meanU+meanV-total)/moment - (*feed*(1-meanU-meanV) - *kill*meanV)
		total, last, frame = meanU+meanV, v, frame+1
		if progress(frame); *animation != "" {
			film.Image, film.Delay = append(film.Image, chart.Frame(&chart.Field{NX: *n, NY: *n, Values: v}, 0, 0.45)), append(film.Delay, 6)
		}
		return nil
	})
	if err != nil {
		return err
	}
	fmt.Printf("%d × %d points to t = %g: %d steps, %d rejected, in %v\n", *n, *n, *end, stats.Steps, stats.Rejected, time.Since(began).Round(time.Millisecond))
	fmt.Printf("v is from %.3f to %.3f, and the balance of u + v is off by %.1e\n", slices.Min(last), slices.Max(last), imbalance)
	failures := demo.Check("the imbalance", imbalance, 1e-5)
	if *picture != "" {
		field := &chart.Field{NX: *n, NY: *n, Values: last, Width: 2.5, Height: 2.5}
		failures = errors.Join(failures, chart.Save(*picture, chart.Panel{Title: fmt.Sprint("Gray–Scott: v at t = ", *end), X: "x", Y: "y", Field: field}))
	}
	if *animation != "" {
		failures = errors.Join(failures, demo.WriteFile(*animation, func(w io.Writer) error { return gif.EncodeAll(w, &film) }))
	}
	return failures
}

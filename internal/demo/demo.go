// Package demo has what the example programs share and is not their subject.
package demo

import (
	"flag"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// Main parses the flags, of which there must be no more than maxArgs left over, and
// calls run. If that fails it prints the error and exits with status 1. -h prints about.
func Main(about string, maxArgs int, run func() error) {
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "%s\n\nFlags:\n", about)
		flag.PrintDefaults()
	}
	flag.Parse()
	if flag.NArg() > maxArgs {
		fmt.Fprintf(os.Stderr, "unexpected argument %q; flags come first\n", flag.Arg(maxArgs))
		flag.Usage()
		os.Exit(2)
	}
	err := checkOutputs(flag.CommandLine, os.Stderr)
	if err == nil {
		err = run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// Check returns an error unless the named error is within its limit.
func Check(name string, err, limit float64) error {
	if !(math.Abs(err) <= limit) {
		return fmt.Errorf("self-check failed: %s is %.3g, and should be within %.3g", name, err, limit)
	}
	return nil
}

// MaxDiff returns the largest |x[i] − y[i]|.
func MaxDiff(x, y []float64) (worst float64) {
	for i := range x {
		worst = max(worst, math.Abs(x[i]-y[i]))
	}
	return worst
}

// Steps returns the number of equal steps, none longer than dt, that reach the time end.
func Steps(end, dt float64) (int, error) {
	steps := max(1, math.Ceil(end/dt*(1-1e-12)))
	if !(end > 0 && dt > 0 && steps <= math.MaxInt32) {
		return 0, fmt.Errorf("-t %v with -dt %v: want both positive, and at most %d steps", end, dt, math.MaxInt32)
	}
	return int(steps), nil
}

// Progress returns a function to call after each of total steps. Once they have
// taken half a second it shows a bar, if standard error is a terminal.
func Progress(name string, total int) func(step int) {
	if !term.IsTerminal(int(os.Stderr.Fd())) {
		return func(int) {}
	}
	start := time.Now()
	var bar *progressbar.ProgressBar
	return func(step int) {
		if step%(total/1000+1) != 0 && step != total {
			return
		}
		if bar == nil && time.Since(start) > time.Second/2 {
			bar = progressbar.NewOptions(total, progressbar.OptionSetDescription(name), progressbar.OptionSetWriter(os.Stderr),
				progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
		}
		if bar != nil {
			_ = bar.Set(step) // a bar that cannot be drawn is no reason to stop
		}
	}
}

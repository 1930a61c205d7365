// Command bench times the library and its peers in one run, checks that their answers
// agree, and prints the tables of docs/performance.md.
//
// The Go peers always run. SciPy and OpenCV run if Python can import them, as it can
// with Debian's python3-scipy and python3-opencv, and CVODE if cc can link it, as it can with
// libsundials-dev. In a warm row each peer's set-up, such as its kernel and the mirrored ends
// of its input, is outside the timing.
package main

import (
	"flag"
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
	"github.com/triexp/triexp/internal/lib/vec"
)

var (
	picture = flag.String("png", "", "plot the cost per point against μ into this `file`")
	budget  = flag.Duration("time", time.Second, "how long to repeat each measurement")
	quick   = flag.Bool("quick", false, "use small sizes, to check that everything runs")
	only    = flag.String("only", "", "run only the rows that match this `pattern`")
	sets    = flag.Int("sets", len(vec.Sets), "how many sets of kernels to time, fastest first")
	python  = flag.String("python", "/usr/bin/python3", "the `interpreter` for SciPy and OpenCV")
)

// The sizes of the grids in one, two and three dimensions, and of the dense matrix.
var line, square, cube, denseOrder = 1<<20 - 1, 2047, 255, 1000

func main() {
	demo.Main("Bench times the library and its peers, and prints the tables of docs/performance.md.", 0, run)
}

func run() error {
	if *quick {
		line, square, cube, denseOrder, *budget = 1<<15-1, 127, 31, 100, time.Millisecond
	}
	fmt.Printf("%s, %d cores, %s/%s, %s\n\n", processor(), runtime.GOMAXPROCS(0), runtime.GOOS, runtime.GOARCH, runtime.Version())
	chosen, err := regexp.Compile(*only)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	vec.Sets = vec.Sets[:min(max(1, *sets), len(vec.Sets))]
	sets := make([]string, len(vec.Sets))
	for i, set := range vec.Sets {
		sets[i] = set.Name
	}
	printHeader(append(append([]string{"Work"}, sets...), "Fastest peer", "Other peers")...)
	costs, skipped := map[string]*chart.Series{}, map[string]bool{}
	for _, w := range workloads() {
		if !chosen.MatchString(w.name) {
			continue
		}
		ours, peers, err := w.measure(skipped)
		if err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
		printRow(w.name, ours, peers)
		for _, r := range append(peers, ours[0]) {
			if w.mu > 0 {
				if costs[r.name] == nil {
					costs[r.name] = &chart.Series{Name: r.name}
				}
				costs[r.name].X, costs[r.name].Y = append(costs[r.name].X, w.mu), append(costs[r.name].Y, r.cost)
			}
		}
	}
	for name := range skipped {
		fmt.Printf("\nSkipped, because it is not installed: %s\n", name)
	}
	fmt.Println()
	printHeader(append([]string{"Ratio"}, sets...)...)
	for _, c := range comparisons() {
		if !chosen.MatchString(c.name) {
			continue
		}
		cells := []string{c.name}
		for range eachSet {
			cells = append(cells, c.measure())
		}
		printCells(cells...)
	}
	if *picture == "" {
		return nil
	}
	panel := chart.Panel{Title: fmt.Sprintf("exp(tridiag(μ, −2μ, μ))·x, n = %d, one core", line), X: "μ", Y: "nanoseconds per point", LogX: true, LogY: true}
	for _, s := range costs {
		panel.Series = append(panel.Series, *s)
	}
	slices.SortFunc(panel.Series, func(a, b chart.Series) int { return int(1000 * (a.Y[0] - b.Y[0])) })
	return chart.Save(*picture, panel)
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	if match := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); match != nil {
		return string(match[1])
	}
	return "unknown processor"
}

func printCells(cells ...string) { fmt.Printf("| %s |\n", strings.Join(cells, " | ")) }

func printHeader(cells ...string) {
	printCells(cells...)
	printCells(slices.Repeat([]string{"---"}, len(cells))...)
}

// printRow prints nanoseconds per point, and beside ours the ratio to the fastest
// peer that gives the same answer.
func printRow(name string, ours, peers []result) {
	cells, others := []string{name}, []string{}
	best := result{name: "none ran", cost: math.NaN()}
	if i := slices.IndexFunc(peers, func(r result) bool { return !r.approximate }); i >= 0 {
		best = peers[i]
	}
	for _, r := range ours {
		cells = append(cells, fmt.Sprintf("%s (**%s×**)", digits(r.cost), digits(best.cost/r.cost)))
	}
	for _, r := range peers {
		if r != best {
			others = append(others, r.name+" "+digits(r.cost))
		}
	}
	printCells(append(cells, best.name+" "+digits(best.cost), strings.Join(others, ", "))...)
}

func digits(x float64) string {
	switch {
	case x >= 20:
		return fmt.Sprintf("%.0f", x)
	case x >= 2:
		return fmt.Sprintf("%.1f", x)
	}
	return fmt.Sprintf("%.2f", x)
}

package main

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A runner does the work once, and returns its answer.
type runner func() []float64

// A workload is one row of the first table.
type workload struct {
	name     string
	mu       float64 // where it goes on the plot, or 0
	points   int
	accuracy float64 // of every answer, if that is not rounding level
	// prepare returns our runner for the active kernels, the Go peers, and the job
	// for another program, if any. It is called when the row's turn comes.
	prepare func() (ours func() runner, peers []peer, job outsideJob)
}

// An outsideJob runs peers in another program. It adds to skipped what is not installed.
type outsideJob interface {
	run(skipped map[string]bool, report reporter) error
}

// A reporter takes the time and the answer of a peer.
type reporter func(name string, nanoseconds float64, answer []float64) error

type peer struct {
	name        string
	run         runner
	approximate bool // it solves the problem less exactly, so it is shown but not compared
}

type result struct {
	name        string
	cost        float64 // nanoseconds per point
	approximate bool
}

// agreement is loose enough for gonum's DST, which keeps about eight digits at n = 10⁶.
const agreement = 1e-6

// eachSet makes each set of kernels active in turn.
func eachSet(yield func() bool) {
	defer func() { vec.Active = vec.Sets[0] }()
	for _, vec.Active = range vec.Sets {
		if !yield() {
			return
		}
	}
}

// measure returns our results for each set of kernels, and the peers' from fastest to slowest.
func (w workload) measure(skipped map[string]bool) (ours, peers []result, err error) {
	newRunner, goPeers, job := w.prepare()
	defer func() { vec.Active = vec.Sets[0] }()
	var all []peer
	for range eachSet {
		set, run := vec.Active, newRunner()
		all = append(all, peer{name: "triexp, " + set.Name, run: func() []float64 {
			vec.Active = set // for the work that makes its plans as it runs
			return run()
		}})
	}
	all = append(all, goPeers...)
	want := slices.Clone(all[0].run())
	agrees := func(name string, got []float64) error {
		return demo.Check("the difference from "+name, demo.MaxDiff(want, got), max(agreement*f64.MaxAbs(want), 2*w.accuracy))
	}
	runners := []runner{all[0].run}
	for _, p := range all[1:] {
		if err := agrees(p.name, p.run()); err != nil && !p.approximate {
			return nil, nil, err
		}
		runners = append(runners, p.run)
	}
	for i, t := range fastest(runners...) {
		peers = append(peers, result{all[i].name, t / float64(w.points), all[i].approximate})
	}
	ours, peers = peers[:len(vec.Sets):len(vec.Sets)], peers[len(vec.Sets):]
	if job != nil {
		err = job.run(skipped, func(name string, nanoseconds float64, answer []float64) error {
			peers = append(peers, result{name: name, cost: nanoseconds / float64(w.points)})
			return agrees(name, answer)
		})
	}
	slices.SortFunc(peers, func(a, b result) int { return cmp.Compare(a.cost, b.cost) })
	return ours, peers, err
}

// fastest returns the least nanoseconds that each runner takes. They take turns, so
// that a busy spell of the machine hits all alike.
func fastest(runners ...runner) []float64 {
	const turns = 20
	share := *budget / time.Duration(turns*(1+len(runners)/10))
	runtime.GC()
	best := slices.Repeat([]float64{math.Inf(1)}, len(runners))
	for turn := range turns {
		for i, run := range runners {
			if turn > 1 && float64(turn)*best[i] > 2*float64(*budget) {
				continue
			}
			for start, first := time.Now(), true; first || time.Since(start) < share; first = false {
				began := time.Now()
				run()
				best[i] = min(best[i], float64(time.Since(began)))
			}
		}
	}
	return best
}

// A comparison is one row of the second table: the library against itself.
type comparison struct {
	name string
	// prepare returns runners whose largest time over that of the last, times the
	// factor, is the ratio.
	prepare func() (runners []runner, factor float64)
	// inPairs says that they are pairs instead. The largest ratio counts.
	inPairs bool
}

func (c comparison) measure() string {
	runners, factor := c.prepare()
	if runners == nil {
		return "-"
	}
	times := fastest(runners...)
	if c.inPairs {
		worst := 0.0
		for pair := range slices.Chunk(times, 2) {
			worst = max(worst, pair[0]/pair[1])
		}
		return fmt.Sprintf("%.2f", worst)
	}
	last := len(times) - 1
	return fmt.Sprintf("%.2f", factor*slices.Max(times[:last])/times[last])
}

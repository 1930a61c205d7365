package sweep

import (
	"flag"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/triexp/triexp/internal/test/trial"
)

var (
	only       = flag.Int("problem", -1, "runs only the problem of this index, in full detail")
	first      = flag.Int("first", 0, "starts the sweep at this index")
	references = flag.String("references", "", "keeps the reference's answers in this directory")
)

// totals add up the reports of a sweep.
type totals struct {
	verdicts         map[Verdict]int
	excused, steps   int
	share            float64 // the largest within the plain promise
	shareAt          int
	solverTime, time time.Duration
}

func (s *totals) add(index int, r Report) {
	s.verdicts[r.Verdict]++
	s.steps += r.Stats.Steps
	s.solverTime += r.SolverTime
	s.time += r.Time
	switch {
	case r.Verdict != Right:
	case r.Share > 1:
		s.excused++
	case r.Share > s.share:
		s.share = r.Share
		s.shareAt = index
	}
}

func logReport(t *testing.T, p *Problem, r Report) {
	switch {
	case r.Verdict == Wrong || r.Verdict == Stalled:
		t.Errorf("%s %v => %v", r.Verdict, p, r)
	case *only >= 0 || r.Verdict != Right:
		t.Logf("%s %v => %v", r.Verdict, p, r)
	case r.Time > 2*time.Second:
		t.Logf("slow (%v, solver %v) %v => %v", r.Time.Round(time.Millisecond), r.SolverTime.Round(time.Millisecond), p, r)
	}
	if *only >= 0 {
		t.Logf("\n%s", r.Detail)
	}
}

func TestPromiseSweep(t *testing.T) {
	seed := trial.NewRand().Uint64()
	from, count := *first, max(1, trial.Cases(200))
	if *only >= 0 {
		from = *only
		count = 1
	}
	sum := totals{verdicts: map[Verdict]int{}}
	var lock sync.Mutex
	var workers sync.WaitGroup
	indices := make(chan int)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for index := range indices {
				p := Draw(seed, index)
				r, err := p.Judge(*references)
				if err != nil {
					t.Error(err)
				}
				logReport(t, p, r)
				lock.Lock()
				sum.add(index, r)
				lock.Unlock()
			}
		})
	}
	for i := range count {
		indices <- from + i
	}
	close(indices)
	workers.Wait()
	v := sum.verdicts
	t.Logf("%d problems: %d right (%d excused by amplification), %d wrong, %d stalled, %d unjudged, %d doubtful",
		count, v[Right], sum.excused, v[Wrong], v[Stalled], v[Unjudged], v[Doubtful])
	t.Logf("largest share of the promise among the rest that are right %.3g (#%d); %d solver steps", sum.share, sum.shareAt, sum.steps)
	t.Logf("mean time %v, of which the solver %v", sum.time/time.Duration(count), sum.solverTime/time.Duration(count))
}

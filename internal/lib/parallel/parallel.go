// Package parallel runs independent parts of a job on several goroutines, each with its
// own scratch memory.
package parallel

import (
	"runtime"
	"sync"

	"github.com/triexp/triexp/internal/lib/scratch"
)

// A Task is work in independent parts. Tasks are structs and not closures so
// that running one on a single worker allocates nothing.
type Task interface {
	Do(part int, ws *scratch.Stack)
}

// minWorkerShare is the least work, in nanoseconds, that repays waking a goroutine.
const minWorkerShare = 100e3

// Workers returns how many goroutines to use for work that takes one of them
// the given nanoseconds. A limit of 0 means GOMAXPROCS.
func Workers(limit int, cost float64) int {
	if limit == 1 || cost < 2*minWorkerShare {
		return 1
	}
	if limit == 0 {
		limit = runtime.GOMAXPROCS(0)
	}
	return int(min(float64(limit), cost/minWorkerShare))
}

// Divide gives the workers to the parts if there are enough to share evenly,
// and otherwise to the work within each part.
func Divide(workers, parts int) (outer, inner int) {
	if parts >= 3*workers || parts%workers == 0 {
		return workers, 1
	}
	return 1, workers
}

// Each does every part of t.
func Each[T Task](t T, parts, workers int, ws *scratch.Stack) {
	if min(workers, parts) > 1 {
		eachInParallel(t, parts, min(workers, parts), ws)
		return
	}
	doParts(t, 0, parts, ws)
}

// doParts does the parts from first up to end, and frees the scratch of each.
func doParts[T Task](t T, first, end int, ws *scratch.Stack) {
	for part := first; part < end; part++ {
		mark := ws.Mark()
		t.Do(part, ws)
		ws.Release(mark)
	}
}

// eachInParallel lets each worker do its own share of the parts, and then help the others.
func eachInParallel[T Task](t T, parts, workers int, ws *scratch.Stack) {
	all := newShares(parts, workers)
	work := func(ws *scratch.Stack) {
		own := all.choose()
		for i := range workers {
			s := &all[(own+i)%workers]
			for first, end := s.claim(); first < end; first, end = s.claim() {
				doParts(t, first, end, ws)
			}
		}
	}
	var group sync.WaitGroup
	for range workers - 1 {
		group.Go(func() {
			ws := scratch.Get()
			defer ws.Put()
			work(ws)
		})
	}
	// The caller waits and does not work: the scheduler keeps the newest goroutine
	// for the caller's thread, and others may steal it only after a sleep.
	group.Go(func() { work(ws) })
	group.Wait()
}

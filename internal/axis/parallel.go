package axis

import (
	"runtime"
	"sync"
)

// A task is work in independent parts. Tasks are structs and not closures so
// that running one on a single worker allocates nothing.
type task interface {
	do(part int, ws *workspace)
}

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

// each does every part of t.
func each[T task](t T, parts, workers int, ws *workspace) {
	if min(workers, parts) > 1 {
		eachInParallel(t, parts, min(workers, parts), ws)
		return
	}
	doParts(t, 0, parts, ws)
}

// doParts does the parts from first up to end, and frees the scratch of each.
func doParts[T task](t T, first, end int, ws *workspace) {
	for part := first; part < end; part++ {
		mark := ws.used
		t.do(part, ws)
		ws.release(mark)
	}
}

// eachInParallel lets each worker do its own share of the parts, and then help the others.
func eachInParallel[T task](t T, parts, workers int, ws *workspace) {
	all := newShares(parts, workers)
	work := func(ws *workspace) {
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
			ws := getWorkspace()
			defer putWorkspace(ws)
			work(ws)
		})
	}
	// The caller waits and does not work: the scheduler keeps the newest goroutine
	// for the caller's thread, and others may steal it only after a sleep.
	group.Go(func() { work(ws) })
	group.Wait()
}

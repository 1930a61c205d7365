package parallel

import (
	"sync"
	"sync/atomic"

	"github.com/triexp/triexp/internal/lib/scalar"
)

// A share is a run of parts. Those from next up to end are not claimed yet.
type share struct {
	next  atomic.Int64
	end   int
	owned atomic.Bool
}

// shares has one share for each worker.
type shares []share

func newShares(parts, workers int) shares {
	all := make(shares, workers)
	start := 0
	for i := range all {
		all[i].next.Store(int64(start))
		start += (parts - start) / (workers - i)
		all[i].end = start
	}
	return all
}

// lastShares remembers the share that each core had last, since a Pool tends to
// return what the same core put in. It affects only speed.
var lastShares = sync.Pool{New: func() any { return new(int) }}

// choose returns a share that has no owner, if it can the one this core had in the pass
// before, whose data may still be in its cache. Each worker calls it once.
func (all shares) choose() int {
	last := lastShares.Get().(*int)
	defer lastShares.Put(last)
	for *last %= len(all); all[*last].owned.Swap(true); {
		*last = (*last + 1) % len(all)
	}
	return *last
}

// claim takes a third of the parts that are left. So claims start long, for the
// prefetcher, and shrink, for an even finish.
func (s *share) claim() (first, end int) {
	for {
		first = int(s.next.Load())
		end = first + scalar.CeilDiv(s.end-first, 3)
		if first == end || s.next.CompareAndSwap(int64(first), int64(end)) {
			return first, end
		}
	}
}

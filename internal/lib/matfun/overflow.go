package matfun

import "github.com/triexp/triexp/internal/lib/scalar"

const logMaxFloat = 709.78 // rounded down

// SurelyOverflows reports whether the bound alone shows that an entry overflows.
func (m *Matrix[T]) SurelyOverflows() bool { return m.bound.Hi > logMaxFloat+m.slack }

// maxInspected is the largest table that a constructor can make in half a second.
const maxInspected = 1 << 21

// Overflows reports whether an entry is beyond the range of float64, or for a
// table too large to inspect, whether the bound is.
func (m *Matrix[T]) Overflows() bool {
	if m.bound.Hi <= logMaxFloat {
		return false
	}
	return m.SurelyOverflows() || m.stored > maxInspected || m.hasInfiniteEntry()
}

// hasInfiniteEntry looks along every row of a small matrix. In a large one it climbs
// along sampled rows and columns, from both ends and the middle.
func (m *Matrix[T]) hasInfiniteEntry() (found bool) {
	const samples, climbs = 512, 3
	e := m.entries()
	// peak returns where a row or a column is largest.
	peak := func(line, before, after int, at func(line, k int) T) (best int) {
		first, last := line-min(line, before), line+min(m.n-1-line, after)
		largest, step := -1.0, (last-first)/samples+1
		for k := first; ; k += min(step, last-k) {
			v := at(line, k)
			found = found || !scalar.Finite(e.unscale(v))
			if scalar.Abs(v) > largest {
				best, largest = k, scalar.Abs(v)
			}
			if k == last {
				return best
			}
		}
	}
	for i := 0; i < m.n && m.n <= samples/4; i++ {
		peak(i, e.lower, e.upper, e.source.at)
	}
	for _, i := range [3]int{0, m.n / 2, m.n - 1} {
		for range climbs {
			j := peak(i, e.lower, e.upper, e.source.at)
			i = peak(j, e.upper, e.lower, func(j, i int) T { return e.source.at(i, j) })
		}
	}
	return found
}

package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// SurelyOverflows reports whether the bound alone shows that an entry overflows.
func (m *Matrix[T]) SurelyOverflows() bool { return m.bound.Hi > logMaxFloat+m.slack }

// maxInspected is the largest table that a constructor can make in half a second.
const maxInspected = 1 << 21

// Overflows reports whether an entry is beyond the range of float64, or for a
// table too large to inspect, whether the bound is.
func (m *Matrix[T]) Overflows() bool {
	bound := m.bound.Hi
	if low, high := m.corner[0], m.corner[1]; low.Hi > 1 && high.Hi > 1 {
		bound += max(0, math.Log(low.Hi/max(1, low.Sub(high).Abs().Hi))) // the modes of two like walls merge, as in a Jordan block
	}
	if bound <= logMaxFloat {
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
		largest := -1.0
		step := (last-first)/samples + 1
		for k := first; ; k += min(step, last-k) {
			v := at(line, k)
			found = found || !scalar.Finite(v)
			if size := scalar.Abs(v); size > largest {
				best, largest = k, size
			}
			if k == last {
				return best
			}
		}
	}
	if m.n <= samples/4 {
		for i := range m.n {
			peak(i, e.lower, e.upper, e.at)
		}
	}
	for _, i := range [3]int{0, m.n / 2, m.n - 1} {
		for range climbs {
			j := peak(i, e.lower, e.upper, e.at)
			i = peak(j, e.upper, e.lower, func(j, i int) T { return e.at(i, j) })
		}
	}
	return found
}

// ShiftToFit returns a whole number to take off the diagonal of s so that the function of
// it does not overflow, or +Inf. For an exponential that brings the bound to about 1.
func ShiftToFit[T scalar.Number](function func(Spec) *Matrix[T], s Spec) float64 {
	diag := s.Diag
	for amount, step := math.Ceil(function(s).bound.Hi), 0x1p-53; ; amount, step = math.Ceil(amount*(1+step)), step*2 {
		// The user's subtraction rounds, and φ_k falls more slowly than exp.
		s.Diag.Re = dd.Float(diag.Re.Hi - amount)
		if !scalar.Finite(s.Diag.Re.Hi) {
			return math.Inf(1)
		}
		if function(s).bound.Hi <= logMaxFloat {
			return amount
		}
	}
}

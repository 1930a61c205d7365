package matfun

import (
	"math"
	"sort"

	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// entries rounds those of a source, times a factor, and is zero outside a band.
type entries[T scalar.Number] struct {
	source[T]
	n, lower, upper int
	factor          extended.Number[T]
	nonNegative     bool
	centrosymmetric bool // real, and the same if the indices are reversed
}

// lastDiagonal returns the outermost diagonal, from a bound inwards, that is not all zero.
func (e *entries[T]) lastDiagonal(bound float64, at func(i, j int) T) int {
	isZero := func(d int) bool {
		last := e.n - 1 - d
		return at(d, 0) == 0 && at(d+last/2, last/2) == 0 && at(d+last, last) == 0
	}
	inner := e.n - 1
	if bound < float64(inner) {
		inner = int(max(bound, 0))
	}
	outer := inner
	for step := 1; inner > 0 && isZero(inner); step = 2 * min(step, math.MaxInt/2) {
		inner, outer = max(0, inner-step), inner
	}
	return inner + sort.Search(outer-inner, func(k int) bool { return isZero(inner + k + 1) })
}

func (e *entries[T]) at(i, j int) T {
	if i-j > e.lower || j-i > e.upper {
		return 0
	}
	v := e.source.at(i, j).Times(e.factor).Round()
	if e.nonNegative && real(scalar.Complex(v)) < 0 {
		return 0
	}
	return v
}

// fill copies the entries that depend only on i−j from the row before.
func (e *entries[T]) fill(dst vec.Panel[T]) {
	margin := min(e.margin(), e.n)
	if s, ok := e.source.(tabulator[T]); ok {
		own := *e
		own.source = s.tabulated()
		e = &own
	}
	filler, _ := e.source.(rowFiller[T])
	for i := range e.n {
		row := dst.Row(i)
		first := max(0, i-e.lower)
		end := min(e.n, i+e.upper+1)
		clear(row[:first])
		clear(row[end:])
		from := max(first, margin+1)
		to := min(end, e.n-margin)
		if i > margin && i < e.n-margin && from < to {
			copy(row[from:to], dst.Row(i - 1)[from-1:])
		} else {
			from, to = end, end
		}
		if e.centrosymmetric && 2*i >= e.n {
			vec.Mirror(scalar.Floats(row[first:end]), scalar.Floats(dst.Row(e.n - 1 - i)[e.n-end:e.n-first]), 1)
			continue
		}
		e.fillRow(filler, row, i, first, from)
		e.fillRow(filler, row, i, to, end)
	}
}

// fillRow fills a stretch of row i. filler may be nil.
func (e *entries[T]) fillRow(filler rowFiller[T], row []T, i, from, to int) {
	for j := from; j < to; j++ {
		if filler != nil {
			j = filler.fillRow(row, i, j, to, e.factor)
		}
		if j < to {
			row[j] = e.at(i, j)
		}
	}
}

package matfun

import (
	"math"
	"sort"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A source gives the entries of a matrix.
type source[T scalar.Number] interface {
	at(i, j int) extended[T]
	// margin returns the distance from both walls from which on an entry depends only on i−j.
	margin() int
}

// A tabulator has a faster source for one who wants every entry. It gives the same bits.
type tabulator[T scalar.Number] interface{ tabulated() source[T] }

// A rowFiller can write a stretch of a row faster than entry by entry, with the same bits. It
// returns where it had to stop.
type rowFiller[T scalar.Number] interface {
	fillRow(row []T, i, from, to int, factor extended[T]) (end int)
}

// entries rounds those of a source, times a factor, and is zero outside a band.
type entries[T scalar.Number] struct {
	source[T]
	n, lower, upper int
	factor          extended[T]
	nonNegative     bool
	centrosymmetric bool // real, and the same if the indices are reversed
}

func (m *Matrix[T]) newEntries() *entries[T] {
	e := &entries[T]{n: m.n, lower: m.n - 1, upper: m.n - 1, factor: extended[T]{mant: 1}, nonNegative: isDiffusion[T](m.problem)}
	if m.exact != nil && (m.tol < 1e-16 || m.low == line.Partial) {
		e.source = m.exact()
	} else {
		e.source = m.normwiseSource()
	}
	switch t, tabulated := e.source.(tableSource[T]); {
	case tabulated:
		e.lower, e.upper = t.bandwidth()
	case m.a == dd.Complex{}:
		e.lower, e.upper = 0, 0
	case !m.isPeriodic():
		a, c := m.a.Round(), m.c.Round()
		if m.transposed {
			a, c = c, a
		}
		// Past these diagonals even the entries of a closed line underflow.
		envelope, depth := besseli.NewEnvelope(a, c), max(0, besseli.Underflow+2+m.b.Re.Add(m.a.Add(m.c.Conj()).Abs()).Hi)
		if m.low == line.Partial {
			depth += 2 * m.logSize()
		}
		if m.composite != nil { // φ_k keeps what exp loses
			depth = max(depth, besseli.Underflow)
		}
		lower, upper := envelope.Upper(depth), -envelope.Lower(depth)
		if m.low == line.Partial { // a wall holds back what would have drifted away
			against := min(max(lower, upper), (depth+max(0, m.bound.Hi))*m.smoothness().Layer+1)
			lower, upper = max(lower, against), max(upper, against)
		}
		e.lower = e.lastDiagonal(lower, e.at)
		e.upper = e.lastDiagonal(upper, func(i, j int) T { return e.at(j, i) })
	}
	return e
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
	v := e.source.at(i, j).times(e.factor).round()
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
		own.source, e = s.tabulated(), &own
	}
	for i := range e.n {
		row, first, end := dst.Row(i), max(0, i-e.lower), min(e.n, i+e.upper+1)
		clear(row[:first])
		clear(row[end:])
		from, to := max(first, margin+1), min(end, e.n-margin)
		if i > margin && i < e.n-margin && from < to {
			copy(row[from:to], dst.Row(i - 1)[from-1:])
		} else {
			from, to = end, end
		}
		if e.centrosymmetric && 2*i >= e.n {
			vec.Mirror(scalar.Floats(row[first:end]), scalar.Floats(dst.Row(e.n - 1 - i)[e.n-end:e.n-first]), 1)
			continue
		}
		e.fillRow(row, i, first, from)
		e.fillRow(row, i, to, end)
	}
}

func (e *entries[T]) fillRow(row []T, i, from, to int) {
	filler, isQuick := e.source.(rowFiller[T])
	for j := from; j < to; j++ {
		if isQuick {
			j = filler.fillRow(row, i, j, to, e.factor)
		}
		if j < to {
			row[j] = e.at(i, j)
		}
	}
}

// Bandwidth returns how many diagonals below and above the main one may be nonzero.
func (m *Matrix[T]) Bandwidth() (lower, upper int) {
	e := m.entries()
	return e.lower, e.upper
}

// At returns the entry in row i and column j.
func (m *Matrix[T]) At(i, j int) T { return m.entries().at(i, j) }

// Fill writes the whole matrix into dst.
func (m *Matrix[T]) Fill(dst vec.Panel[T]) { m.entries().fill(dst) }

// LogAt returns ln of the magnitude of an entry.
func (m *Matrix[T]) LogAt(i, j int) float64 { return m.logAt(i, j) }

func (m *Matrix[T]) computeLogAt(i, j int) float64 {
	if m.exact != nil {
		return m.exact().at(i, j).logAbs()
	}
	if _, fits := m.Stored(); !fits || m.bound.Hi < Vanishes {
		return math.Inf(-1)
	}
	return extended[T]{mant: m.At(i, j)}.logAbs()
}

// normwiseSource returns entries that are right relative to the norm.
func (m *Matrix[T]) normwiseSource() source[T] {
	if m.modesOnly {
		_, scale := m.splitScale(m.bound)
		return modeSum[T]{Modes: m.modes, scale: extendedExp[T](scale)}
	}
	if _, fits := m.Stored(); !fits || math.IsInf(m.bound.Hi, -1) { // a matrix that has vanished
		return diagonal[T]{}
	}
	return tableSource[T]{m.table(), extendedExp[T](m.table().scale)}
}

type tableSource[T scalar.Number] struct {
	*table[T]
	factor extended[T]
}

func (s tableSource[T]) at(i, j int) extended[T] {
	return s.factor.times(extended[T]{mant: s.table.at(i, j)})
}

func (s tableSource[T]) margin() int {
	if s.walls.Low == line.Periodic {
		return 0
	}
	return s.reach() + 1
}

// modeSum is the source for a matrix that is a few modes.
type modeSum[T scalar.Number] struct {
	*line.Modes
	scale   extended[T]
	factors [2][]float64 // for each side and index, if tabulated
}

func (s modeSum[T]) at(i, j int) extended[T] {
	var out, in [maxModes]float64
	return s.scale.times(extended[T]{mant: scalar.Real[T](s.Entry(s.factorsAt(out[:0], line.Out, i), s.factorsAt(in[:0], line.In, j)))})
}

func (s modeSum[T]) factorsAt(dst []float64, side line.Side, j int) []float64 {
	if s.factors[side] != nil {
		return s.factors[side][j*len(s.Terms):]
	}
	return s.AppendFactors(dst, side, j)
}

func (s modeSum[T]) tabulated() source[T] {
	for j := range s.N {
		s.factors[line.In], s.factors[line.Out] = s.AppendFactors(s.factors[line.In], line.In, j), s.AppendFactors(s.factors[line.Out], line.Out, j)
	}
	return s
}

func (modeSum[T]) margin() int { return math.MaxInt }

package matfun

import (
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// entries gives the elements of a matrix, from its table or its modes.
type entries[T scalar.Number] struct {
	source interface {
		at(i, j int) T
		rows() func(row []T, i int)
	}
	lower, upper int // the bandwidths
	factor       scalar.Factor
	nonNegative  bool
}

func (m *Matrix[T]) newEntries() *entries[T] {
	e := &entries[T]{nonNegative: isDiffusion[T](m.problem)}
	if m.modesOnly {
		_, scale := splitScale(m.bound)
		e.source, e.factor, e.lower, e.upper = modeSum[T]{m.modes}, scale.Exp(), m.n-1, m.n-1
		return e
	}
	t := m.table()
	e.source, e.factor = t, t.scale.Exp()
	e.lower, e.upper = t.bandwidth()
	return e
}

// unscale turns a value of the source into an entry.
func (e *entries[T]) unscale(v T) T {
	if e.nonNegative && real(scalar.Complex(v)) < 0 {
		return 0
	}
	return scalar.Times(e.factor, v)
}

// Bandwidth returns how many diagonals below and above the main one may be nonzero.
func (m *Matrix[T]) Bandwidth() (lower, upper int) {
	e := m.entries()
	return e.lower, e.upper
}

// At returns the entry in row i and column j.
func (m *Matrix[T]) At(i, j int) T {
	e := m.entries()
	if i-j > e.lower || j-i > e.upper {
		return 0
	}
	return e.unscale(e.source.at(i, j))
}

// Fill writes the whole matrix into dst.
func (m *Matrix[T]) Fill(dst vec.Panel[T]) {
	e := m.entries()
	fill := e.source.rows()
	for i := range m.n {
		row := dst.Row(i)
		clear(row)
		fill(row, i)
		for j := max(0, i-e.lower); j <= min(m.n-1, i+e.upper); j++ {
			row[j] = e.unscale(row[j])
		}
	}
}

// modeSum is the source of entries for a matrix that is a few modes.
type modeSum[T scalar.Number] struct{ *line.Modes }

func (s modeSum[T]) at(i, j int) T {
	var out, in [maxModes]float64
	return scalar.Real[T](s.Entry(s.AppendFactors(out[:0], line.Out, i), s.AppendFactors(in[:0], line.In, j)))
}

func (s modeSum[T]) rows() func(row []T, i int) {
	var in, out []float64
	for j := range s.N {
		in = s.AppendFactors(in, line.In, j)
	}
	return func(row []T, i int) {
		out = s.AppendFactors(out[:0], line.Out, i)
		for j := range row {
			row[j] = scalar.Real[T](s.Entry(out, in[j*len(out):]))
		}
	}
}

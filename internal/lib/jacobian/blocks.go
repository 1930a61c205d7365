package jacobian

import (
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
)

// blocks invert M = I − γJ, for the part of J that couples the fields at one point.
type blocks struct {
	groups   []*group
	inverses [][][][]float64 // [group][row field][column field][point]
	piece    [][]float64
}

// pieceLength is the points whose blocks are inverted or applied at once, in the cache.
const pieceLength = 256

func (s *Solver) newBlocks() *blocks {
	m := &blocks{groups: s.groups}
	for _, g := range s.groups {
		rows := make([][][]float64, len(g.fields))
		for i := range rows {
			for range g.fields {
				rows[i] = append(rows[i], make([]float64, g.points))
			}
			m.piece = append(m.piece, make([]float64, pieceLength))
		}
		m.inverses = append(m.inverses, rows)
	}
	return m
}

// factor inverts M for a γ, and reports whether it is regular.
func (m *blocks) factor(gamma float64) bool {
	for k, g := range m.groups {
		for row, columns := range m.inverses[k] {
			for column, entries := range columns {
				clear(entries)
				if values := g.couplings[0][row][column]; values != nil {
					bulk.Scale(entries, values, -gamma)
				}
			}
			bulk.AddScalar(columns[row], 1)
		}
		for first := 0; first < g.points; first += pieceLength {
			m.invert(m.inverses[k], first, min(first+pieceLength, g.points))
		}
		for row, columns := range m.inverses[k] {
			if ode.FirstNotFinite(columns[row]) >= 0 {
				return false
			}
		}
	}
	return true
}

// meanPivot returns the mean of 1/(M⁻¹)ᵢᵢ for a field of a group, with none below 1.
func (m *blocks) meanPivot(group, row int) float64 {
	const most = 1e100
	inverses := m.inverses[group][row][row]
	sum := 0.0
	for piece := range slices.Chunk(inverses, pieceLength) {
		own := m.piece[0][:len(piece)]
		f64.Abs(own, piece)
		f64.Clamp(own, own, 1/most, 1)
		f64.Reciprocal(own, own)
		sum += f64.Sum(own)
	}
	return sum / float64(len(inverses))
}

// invert does Gauss and Jordan's elimination in place, for many points at once.
func (m *blocks) invert(block [][][]float64, first, end int) {
	at := func(row, column int) []float64 { return block[row][column][first:end] }
	multiplier := m.piece[0][:end-first]
	for k := range block {
		f64.Reciprocal(at(k, k), at(k, k))
		for column := range block {
			if column != k {
				f64.Mul(at(k, column), at(k, column), at(k, k))
			}
		}
		for row := range block {
			if row == k {
				continue
			}
			f64.Neg(multiplier, at(row, k))
			clear(at(row, k))
			for column := range block {
				f64.MulAdd(at(row, column), multiplier, at(k, column))
			}
		}
	}
}

// divide replaces x by M⁻¹·x.
func (m *blocks) divide(x []float64) {
	for k, g := range m.groups {
		for first := 0; first < g.points; first += pieceLength {
			end := min(first+pieceLength, g.points)
			for column, f := range g.fields {
				copy(m.piece[column], f.Of(x)[first:end])
			}
			for row, f := range g.fields {
				out := f.Of(x)[first:end]
				clear(out)
				for column, entries := range m.inverses[k][row] {
					f64.MulAdd(out, entries[first:end], m.piece[column][:len(out)])
				}
			}
		}
	}
}

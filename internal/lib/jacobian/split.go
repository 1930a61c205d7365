package jacobian

import (
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// splitting is the method for a reaction that couples the fields at one point. With M = I − γJ, which is
// inverted point by point, GMRES solves
//
//	(I − M⁻¹·γL)·x = M⁻¹·b      with the preconditioner      P = (S − γL)⁻¹·S,
//
// where S is the mean of 1/(M⁻¹)ᵢᵢ in each field i: its diagonal once the others are eliminated. P is exact for a field
// if M is uniform, and either diagonal or no other field moves. The product needs no L, as
// γL·Pv = S·(Pv − v).
//
// The last residual r is not dropped: x gets (I − γL)⁻¹·r more. What is then left is orthogonal to
// every linear invariant of the reaction that the walls keep too, so those hold to rounding.
type splitting struct {
	*gmres
	gamma    float64
	inverses [][][][]float64 // of M: [group][row field][column field][point]
	shifts   []float64       // S, for each field
	piece    [][]float64
}

// pieceLength is the points whose blocks are inverted or applied at once, in the cache.
const pieceLength = 256

func (s *Solver) newSplit() *splitting {
	m := &splitting{gmres: s.newGMRES(), shifts: make([]float64, len(s.eq.Fields))}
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

func (m *splitting) cost() float64 { return 35 + 20*m.iterations }

func (m *splitting) factor(gamma float64) bool {
	m.gamma = gamma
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
			m.shifts[g.indices[row]] = m.shiftOf(columns[row])
		}
	}
	return true
}

// shiftOf returns a field's S, from its diagonal of M⁻¹.
func (m *splitting) shiftOf(inverses []float64) float64 {
	const most = 1e100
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
func (m *splitting) invert(block [][][]float64, first, end int) {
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
func (m *splitting) divide(x []float64) {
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

// smooth replaces a field's x by (shift − γL)⁻¹·shift·x.
func (m *splitting) smooth(field int, x []float64, shift float64) {
	if g := m.grids[field]; g != nil {
		z := shift / m.gamma
		bulk.Scale(x, x, z)
		g.Solve(x, z+m.eq.Fields[field].Operator.Decay)
	}
}

func (m *splitting) apply(product, direction, v []float64) error {
	bulk.Copy(direction, v)
	for i, f := range m.eq.Fields {
		m.smooth(i, f.Of(direction), m.shifts[i])
		f64.Sub(f.Of(product), f.Of(v), f.Of(direction))
		bulk.Scale(f.Of(product), f.Of(product), m.shifts[i])
	}
	m.divide(product)
	bulk.AddScaled(product, 1, direction)
	return nil
}

func (m *splitting) solve(b []float64, at Point) (bool, error) {
	m.divide(b)
	residual, ok, err := m.iterate(b, at, m.apply)
	if err != nil {
		return false, err
	}
	if ok && m.isLarge(residual) {
		// After a very long step b is so large that GMRES stops at a share of it. Smoothing removes that rest, but only
		// from a field that diffuses.
		ws := scratch.Get()
		defer ws.Put()
		rest := scratch.Take[float64](ws, len(b))
		bulk.Copy(rest, residual)
		if residual, ok, err = m.iterate(rest, at, m.apply); err != nil {
			return false, err
		}
		bulk.AddScaled(b, 1, rest)
	}
	for i, f := range m.eq.Fields {
		m.smooth(i, f.Of(residual), 1)
	}
	bulk.AddScaled(b, 1, residual)
	return ok && !m.isLarge(residual), nil
}

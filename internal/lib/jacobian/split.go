package jacobian

import (
	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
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
	gamma  float64
	blocks *blocks
	shifts []float64 // S, for each field
}

func (s *Solver) newSplit() *splitting {
	m := &splitting{gmres: s.newGMRES(), blocks: s.newBlocks(), shifts: make([]float64, len(s.eq.Fields))}
	m.precondition = func(x []float64) {
		for i, f := range s.eq.Fields {
			m.smooth(i, f.Of(x), m.shifts[i])
		}
	}
	return m
}

func (m *splitting) cost() float64 { return 35 + 20*m.iterations }

func (m *splitting) factor(gamma float64) bool {
	m.gamma = gamma
	if !m.blocks.factor(gamma) {
		return false
	}
	for k, g := range m.groups {
		for row, field := range g.indices {
			m.shifts[field] = m.blocks.meanPivot(k, row)
		}
	}
	return true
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
	m.blocks.divide(product)
	bulk.AddScaled(product, 1, direction)
	return nil
}

func (m *splitting) solve(b []float64, at Point) (bool, error) {
	m.blocks.divide(b)
	residual, ok, err := m.iterate(b, at, m.apply)
	if err != nil {
		return false, err
	}
	for i, f := range m.eq.Fields {
		m.smooth(i, f.Of(residual), 1)
	}
	bulk.AddScaled(b, 1, residual)
	return ok && !m.isLarge(residual), nil
}

package jacobian

import (
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
)

// jacobianFree is the method for a reaction that may couple anything to anything. It takes each product with J from a
// difference of N (Brown and Hindmarsh, 1986), and the guess at one point serves only to precondition. It
// does so from the right: a guess that is too stiff would make a residual look small.
type jacobianFree struct {
	*splitting
	at          Point
	base, state []float64
}

func (s *Solver) newMatrixFree() *jacobianFree {
	s.hasResolvents() // a field without one goes unsmoothed
	m := &jacobianFree{splitting: s.newSplit(), base: s.eq.NewState(), state: s.eq.NewState()}
	m.precondition = nil
	return m
}

func (m *jacobianFree) solve(b []float64, at Point) (bool, error) {
	m.at = at
	if err := m.eq.Nonlinear(m.base, at.Time, at.State); err != nil {
		return false, err
	}
	return m.solveWith(b, at, m.gamma, m.apply)
}

func (m *jacobianFree) apply(product, direction, v []float64) error {
	const difference = 1e-4 // of a field's size; its rounding is in every product
	eq := m.eq
	bulk.Copy(direction, v)
	m.blocks.divide(direction)
	length := math.Inf(1) // of the difference, so that no field changes by more than that
	for i, f := range eq.Fields {
		m.smooth(i, f.Of(direction), m.shifts[i])
		size := max(m.tolerance.Size(i), m.floor(i))
		length = min(length, difference*size/bulk.MaxAbs(f.Of(direction)))
	}
	bulk.Copy(m.state, m.at.State)
	bulk.AddScaled(m.state, length, direction)
	if err := eq.Nonlinear(product, m.at.Time, m.state); err != nil {
		return err
	}
	bulk.AddScaled(product, -1, m.base)
	bulk.Scale(product, product, 1/length)
	for _, f := range eq.Fields {
		f.Operator.Add(f.Of(product), f.Of(direction))
	}
	bulk.Scale(product, product, -m.gamma)
	bulk.AddScaled(product, 1, direction)
	return nil
}

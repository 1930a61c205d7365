package line

import (
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// On a short axis the factors of a few modes fit in the cache whole. The product is then two stored
// matrices: one to the amplitudes, and one back.

// maxShortFactors keeps both matrices in the first-level cache.
const maxShortFactors = 1 << 11

func (op Operator[T]) byShortModes(float64) (c Candidate[T]) {
	m := op.Modes
	if m.N*len(m.Terms) > maxShortFactors || -m.LogDamping*float64(op.Rows) > maxModalDamping {
		return c
	}
	count := len(m.Terms)
	cost := op.factoredCost(float64(2*m.N*scalar.RoundUp(count, vec.MinLanes))) + op.startCost()/float64(max(op.Batch, 1))
	return Candidate[T]{Cost: cost, coarseRows: float64(count), build: func() (method[T], []Entry[T]) {
		return &factored[T]{m.stages(), matrixLanes}, nil
	}}
}

func (m *Modes) stages() []*stage {
	const shrink = 0.25 // so that no amplitude overflows
	count := len(m.Terms)
	factors := [2]vec.Panel[float64]{vec.NewPanel(count, m.N), vec.NewPanel(count, m.N)}
	powers := make([]complex128, m.N)
	for k, mode := range m.Terms {
		var first complex128
		for side, scale := range [2]float64{In: shrink / m.Length.Hi, Out: mode.Weight / shrink} {
			if side == int(In) || m.LogDamping != 0 { // undamped, both sides advance alike
				m.powers(powers, Side(side), mode, 1)
			}
			if side == int(In) || m.LogDamping != 0 || mode.Phase[In] != mode.Phase[Out] {
				first = m.wave(Side(side), mode, 0)
			}
			row := factors[side].Row(k)
			for j, power := range powers {
				row[j] = scale * real(first*power)
			}
		}
	}
	back := vec.NewPanel(m.N, count)
	back.Transpose(factors[Out])
	return []*stage{oneBlock(newEntries(factors[In])), oneBlock(&entries{back, func() *vec.Panel[float64] { return &factors[Out] }})}
}

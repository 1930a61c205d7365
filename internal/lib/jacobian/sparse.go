package jacobian

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// incomplete is the method for a reaction that couples neighbours on a grid, or one that the resolvent serves badly. GMRES is preconditioned by the LU
// factors without fill of Meijerink and van der Vorst (1977). Most of the fill that is dropped within a field goes to
// the diagonal instead (Gustafsson, 1978), which keeps smooth errors from being the slowest.
type incomplete struct {
	*gmres
	order   ordering
	version int // of the Jacobian in values
	gamma   float64
	blocks  *blocks // if J couples no neighbours

	// The rows of L + J in that order, compressed. diagonals has the index of each row's own entry.
	starts, diagonals, columns []int32
	fields                     []int32 // of each row
	values, factors            []float64
	spare, ordered             []float64
}

// lumping is the share of the dropped fill that goes to the diagonal. All of it can make a pivot vanish.
const lumping = 0.95

func (s *Solver) newSparse() *incomplete {
	m := &incomplete{gmres: s.newGMRES(), order: s.newOrdering(false), version: -1}
	m.spare = s.eq.NewState()
	m.ordered = s.eq.NewState()
	m.fields = s.fieldsIn(m.order)
	return m
}

func (m *incomplete) cost() float64 { return 40 + 30*m.iterations }

// assemble sorts the entries into rows, and merges those of one column.
func (m *incomplete) assemble() {
	type entry struct {
		column int32
		value  float64
	}
	n := len(m.fields)
	ends := make([]int, n+1)
	m.entries(func(row, _ int, _ float64) { ends[m.order.of(row)+1]++ })
	for i := range n {
		ends[i+1] += ends[i]
	}
	all := make([]entry, ends[n])
	m.entries(func(row, column int, value float64) {
		i := m.order.of(row)
		all[ends[i]] = entry{int32(m.order.of(column)), value}
		ends[i]++
	})
	m.starts = append(m.starts[:0], 0)
	m.diagonals = m.diagonals[:0]
	m.columns = m.columns[:0]
	m.values = m.values[:0]
	first := 0
	for i, end := range ends[:n] {
		row := all[first:end]
		slices.SortFunc(row, func(a, b entry) int { return int(a.column - b.column) })
		for k, e := range row {
			if k > 0 && e.column == row[k-1].column {
				m.values[len(m.values)-1] += e.value
				continue
			}
			if int(e.column) == i {
				m.diagonals = append(m.diagonals, int32(len(m.values)))
			}
			m.columns, m.values = append(m.columns, e.column), append(m.values, e.value)
		}
		m.starts = append(m.starts, int32(len(m.values)))
		first = end
	}
	m.factors = slices.Grow(m.factors[:0], len(m.values))[:len(m.values)]
}

func (m *incomplete) factor(gamma float64) bool {
	if m.version != m.updates {
		m.assemble()
		m.version = m.updates
	}
	m.gamma = gamma
	if m.reach > 0 {
		m.blocks = nil
	} else if m.blocks == nil {
		m.blocks = m.newBlocks()
	}
	if m.blocks != nil && !m.blocks.factor(gamma) {
		return false
	}
	bulk.Scale(m.factors, m.values, -gamma)
	for i, own := range m.diagonals {
		m.factors[own]++
		end := m.starts[i+1]
		dropped := 0.0
		for k := m.starts[i]; k < own; k++ {
			earlier := m.columns[k]
			m.factors[k] *= m.factors[m.diagonals[earlier]]
			target := k + 1
			for j := m.diagonals[earlier] + 1; j < m.starts[earlier+1]; j++ {
				for target < end && m.columns[target] < m.columns[j] {
					target++
				}
				if fill := m.factors[k] * m.factors[j]; target < end && m.columns[target] == m.columns[j] {
					m.factors[target] -= fill
				} else if m.fields[m.columns[j]] == m.fields[i] {
					dropped += fill
				}
			}
		}
		pivot := m.factors[own]
		m.factors[own] = 1 / (pivot - min(lumping*dropped, math.Abs(pivot)/2))
		if !scalar.Finite(m.factors[own]) {
			return false
		}
	}
	return true
}

// dot returns the product of the entries from first up to end with x.
func (m *incomplete) dot(entries []float64, first, end int32, x []float64) (sum float64) {
	columns := m.columns[first:end]
	for k, v := range entries[first:end] {
		sum += v * x[columns[k]]
	}
	return sum
}

func (m *incomplete) substitute(x []float64) {
	for i, own := range m.diagonals {
		x[i] -= m.dot(m.factors, m.starts[i], own, x)
		if isTiny(x[i]) {
			x[i] = 0
		}
	}
	for i, own := range slices.Backward(m.diagonals) {
		x[i] = (x[i] - m.dot(m.factors, own+1, m.starts[i+1], x)) * m.factors[own]
	}
}

func (m *incomplete) multiply(x []float64) {
	copy(m.ordered, x)
	for i := range x {
		x[i] -= m.gamma * m.dot(m.values, m.starts[i], m.starts[i+1], m.ordered)
	}
}

func (m *incomplete) apply(product, direction, v []float64) error {
	bulk.Copy(direction, v)
	m.order.within(direction, m.spare, m.substitute)
	bulk.Copy(product, direction)
	m.order.within(product, m.spare, m.multiply)
	return nil
}

func (m *incomplete) solve(b []float64, at Point) (bool, error) {
	ok, err := m.solveWith(b, at, m.gamma, m.apply)
	if ok && m.blocks != nil {
		m.blocks.divide(m.remainder) // which keeps the invariants, and a fast reaction in balance
	}
	return ok, err
}

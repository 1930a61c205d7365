package contour

import (
	"math/big"
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A LongProduct multiplies by a LongTime, with one elimination for each pole.
//
// The pivots pᵢ at one real λ above the spectrum are ratios of minors, and are found with all their digits. Those at
// λ + z exceed them by eᵢ = z + (a·c/pᵢ₋₁)·eᵢ₋₁/(pᵢ₋₁ + eᵢ₋₁), in which nothing is subtracted.
type LongProduct struct {
	*LongTime
	below, above dd.Real // the entries beside the diagonal
	pivots       []dd.Real
}

// clearance is how far above the shift the real pivots are taken.
const clearance = 1

// NewProduct returns the product with the matrix, or with its transpose.
func (l *LongTime) NewProduct(transposed bool) *LongProduct {
	p := &LongProduct{l, l.Sub, l.Super, make([]dd.Real, l.N)}
	if transposed {
		p.below, p.above = p.above, p.below
	}
	diagonal := new(big.Float).Sub(l.real(dd.Sum(l.shift, clearance)), l.real(l.Diag))
	product := times(l.real(l.Sub), l.real(l.Super))
	pivot := new(big.Float).Sub(diagonal, l.real(l.Corner[0]))
	for i := range l.N - 1 {
		p.pivots[i] = roundToPair(pivot)
		pivot.Sub(diagonal, pivot.Quo(product, pivot))
	}
	p.pivots[l.N-1] = roundToPair(pivot.Sub(pivot, l.real(l.Corner[1])))
	return p
}

// A runningSum follows s ← multiplier·s + term. On a long line the multipliers are near 1, and Kahan's
// compensation keeps their rounding from adding up.
type runningSum struct{ value, lost complex128 }

// next takes the multiplier and, with all its digits, the multiplier less 1.
func (s *runningSum) next(multiplier, lessOne, term complex128) complex128 {
	if scalar.MaxPart(lessOne) > 0.5 {
		*s = runningSum{value: multiplier*s.value + term}
		return s.value
	}
	change := term + lessOne*s.value + multiplier*s.lost
	sum := s.value + change
	s.lost = change - (sum - s.value)
	s.value = sum
	return sum
}

// Apply sets dst to the product with x. They may be the same.
func (p *LongProduct) Apply(dst, x []float64, _ int, ws *scratch.Stack) {
	total := scratch.Take[float64](ws, p.N)
	forward := scratch.Take[complex128](ws, p.N)
	excesses := scratch.Take[complex128](ws, p.N)
	inverses := scratch.Take[complex128](ws, p.N)
	advance := func(sum *runningSum, i int, entry dd.Real, term complex128) complex128 {
		lessOne := (complex(entry.Sub(p.pivots[i]).Hi, 0) - excesses[i]) * inverses[i]
		return sum.next(complex(entry.Hi, 0)*inverses[i], lessOne, term)
	}
	clear(total)
	for _, pole := range p.poles {
		var sum runningSum
		var share complex128 // of e that goes on to the next pivot
		for i, pivot := range p.pivots {
			excesses[i] = pole.Z - clearance + share
			inverses[i] = 1 / (complex(pivot.Hi, 0) + excesses[i])
			forward[i] = advance(&sum, i, p.below, complex(x[i], 0)*inverses[i])
			share = excesses[i] * (complex(p.Z.Hi, 0) * inverses[i]) * complex(p.Z.Hi/pivot.Hi, 0)
		}
		sum = runningSum{}
		for i, v := range slices.Backward(forward) {
			total[i] += real(pole.Weight * advance(&sum, i, p.above, v))
		}
	}
	scalar.Scale(dst, total, dd.Float(p.shift).Exp())
}

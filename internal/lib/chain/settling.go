package chain

import (
	"math"

	"github.com/triexp/triexp/internal/lib/resolvent"
)

// A chain that loses nothing has its stationary law, from any start, after a random time that is a sum of
// exponential ones with the rates λₖ, its other eigenvalues negated (Diaconis and Fill, 1990). For any σ below them all, Chernoff's bound
// on the chance that this takes longer than t is
//
//	e^(−σt)·Π λₖ/(λₖ − σ),
//
// and the product is a ratio of two determinants. Once that is below rounding, a longer time changes nothing.

// settle shortens the time of a line that has long been stationary by its end.
func (o *operator) settle() {
	if !o.isLine() || !o.conserves && !o.keepsLevel {
		return
	}
	rows := o.line
	if !o.keepsLevel {
		rows = rows.Transposed()
	}
	depth := 38 + o.logMassRatio() // a column's error counts once for each cell, by its mass
	least := depth / o.time
	whole, _ := logProduct(rows, least/1024)
	settled := o.time
	for sigma := least; ; sigma *= math.Sqrt2 {
		shifted, isBelowAll := logProduct(rows, sigma)
		time := (depth + (whole-shifted)*(1+1.0/512)) / sigma
		if !isBelowAll || !(time < 2*settled) && settled < o.time || sigma*o.time > o.radius {
			break
		}
		settled = min(settled, time)
	}
	o.radius *= settled / o.time
	o.time = settled
}

// logProduct returns ln Π(λₖ − σ) but for a constant, and whether σ is below them all: whether −σ − L has
// just one negative pivot.
func logProduct(rows *resolvent.Axis, sigma float64) (log float64, isBelowAll bool) {
	share, negatives := 0.0, 0
	product, exponent := 1/sigma, 0
	for _, c := range rows.Cells {
		excess := c.Lower*share - sigma*c.Mass
		pivot := c.Upper + excess
		share = excess / pivot
		if !(pivot > 0) {
			negatives++
		}
		var exp int
		product, exp = math.Frexp(product * pivot)
		exponent += exp
	}
	return math.Log(-product) + float64(exponent)*math.Ln2, negatives == 1
}

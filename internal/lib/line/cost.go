package line

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Costs are in nanoseconds on one core. BenchmarkMethods in package matfun prints each
// method's time beside its estimate; the constants here and beside each method are fitted
// to it. Only their ratios matter, and a wrong choice costs time but no accuracy.
const (
	passCost      = 0.25 // to move a point through the cache once
	imageCost     = 0.4  // to mirror a point
	callCost      = 150  // to start one kernel
	tapCost       = 100  // to compute a tap of a kernel, and compile it
	transposeCost = 2.5  // to take a point of a panel to a line and back
)

// A Candidate is a method that can compute a product, not yet built. The zero value
// stands for one that cannot.
type Candidate[T scalar.Number] struct {
	Name       string
	Cost       float64 // for one vector, with its part of the faster axes
	coarseRows float64 // that it passes through, or 0 for all
	build      func() (method[T], []Entry[T])
}

// asMethod is for a method that serves only real matrices, and is offered only to those.
func asMethod[T scalar.Number](m method[float64]) method[T] { return any(m).(method[T]) }

// Cheapest returns the method that the cost model chooses for op.
func (op Operator[T]) Cheapest() Candidate[T] {
	return slices.MinFunc(op.candidates(false), func(a, b Candidate[T]) int { return cmp.Compare(a.Cost, b.Cost) })
}

// Candidates lists every method for op, so that they can be tested and timed.
func (op Operator[T]) Candidates() []Candidate[T] { return op.candidates(true) }

func (op Operator[T]) candidates(all bool) (list []Candidate[T]) {
	if op.Kernel != nil {
		op.Kernel = sync.OnceValue(op.Kernel)
	}
	if op.Tilt != nil {
		return []Candidate[T]{op.byTilt()}
	}
	limit := math.Inf(1)
	for _, estimate := range methods[T]() {
		c := estimate(op, limit-op.fasterCost(0))
		if c.build == nil {
			continue
		}
		c.Cost += op.fasterCost(c.coarseRows)
		if list = append(list, c); !all {
			limit = min(limit, c.Cost)
		}
	}
	return list
}

// fasterCost returns what the faster axes cost for each vector, if a method passes
// through the given coarse rows.
func (op Operator[T]) fasterCost(rows float64) float64 {
	if op.Faster == nil {
		return 0
	}
	if rows == 0 || !op.Across || !op.isFarFewer(int(rows)) {
		rows = float64(op.Rows)
	}
	return rows * op.Faster.cost / float64(op.Faster.rows)
}

// isFarFewer reports whether the coarse rows, and the blocks of them in the making, fit
// in one copy of the grid.
func (op Operator[T]) isFarFewer(coarse int) bool {
	const inTheMaking = 2 * modalLanes
	return float64(coarse)*(1+min(1, max(0.4, inTheMaking/float64(op.Batch)))) < float64(op.Rows)
}

// startCost returns the cost of starting a kernel, for each vector. The lanes of a panel
// share it, and make it negligible.
func (op Operator[T]) startCost() float64 {
	if op.Across {
		return 0
	}
	return callCost
}

// passCost returns the cost of moving a point once, which is less if the grid stays in the cache.
func (op Operator[T]) passCost() float64 {
	const cached = 1 << 19 // points
	if op.Rows*max(op.Batch, 1) < cached {
		return passCost / 3
	}
	return passCost
}

// matMulCost returns the cost of a multiply-add in a matrix product.
func matMulCost() float64 { return 1.15 * vec.Active.MulAddCost }

// linesOnlyCost returns what a method pays for not taking panels.
func (op Operator[T]) linesOnlyCost() float64 {
	if op.Across {
		return transposeCost * float64(op.Rows)
	}
	return 0
}

// share returns the part of the cost of building a plan that each vector bears. A plan may serve one
// product or millions, so this is a compromise. A solver changes its plans every few steps.
func (op Operator[T]) share(building float64) float64 {
	products := 128.0
	if op.Lean {
		products = 2
	}
	return building / products / float64(max(op.Batch, 1))
}

// affords reports whether a plan may keep tables of so many numbers.
func (op Operator[T]) affords(numbers int) bool {
	return !op.Lean || numbers <= max(4096, op.Rows*op.Batch/10)
}

package line

import (
	"math"

	"github.com/triexp/triexp/internal/lib/scratch"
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

// fasterCost returns what the faster axes cost for each vector, if a method passes
// through the given coarse rows.
func (op Operator[T]) fasterCost(rows float64) float64 {
	if op.Faster == nil {
		return 0
	}
	if rows == 0 || !op.Across || !op.isFarFewer(int(rows)) {
		rows = float64(op.Rows)
	}
	return rows * op.Faster.cost
}

// driftReach returns about how far downstream the kernel of a diffusion with drift or Partial walls reaches, or else 0.
func (op Operator[T]) driftReach() float64 {
	if op.Smooth == nil || op.Walls.Drift == nil && op.Walls.Corners == nil {
		return 0
	}
	return math.Abs(op.Smooth.Shift) + 9*op.Smooth.Width
}

// withWalls adds to the cost of a convolution that of the output past the downstream wall, and of weighing that and the
// image; or without drift, of filtering both images. The lanes of a panel filter theirs side by side.
func (op Operator[T]) withWalls(cost float64) float64 {
	const weighingCost = 3 // for each point of the reach
	reach := op.driftReach()
	switch {
	case op.Walls.Drift != nil:
		return cost*(1+1.5*reach/float64(op.Rows)) + weighingCost*reach
	case op.Across:
		return cost
	}
	return cost + 2*weighingCost*reach
}

// isFarFewer reports whether the coarse rows, and the blocks of them in the making, fit in one copy of
// the grid. If they are clearly fewer, they may take a megabyte more.
func (op Operator[T]) isFarFewer(coarse int) bool {
	const inTheMaking, megabyte = 2 * matrixLanes, 1 << 17
	batch := max(op.Batch, 1)
	needed := float64(coarse) * (1 + min(1, max(0.4, inTheMaking/float64(batch))))
	if needed < float64(op.Rows) {
		return true
	}
	return coarse < op.Rows-op.Rows/4 && needed*float64(scratch.Stride(batch)) < float64(op.Rows)*float64(batch)+megabyte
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

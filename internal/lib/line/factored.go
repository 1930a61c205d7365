package line

import (
	"slices"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A matrix of low rank, a short axis and an interpolated matrix are all a product M = S_k···S_1 of a few stored
// ones, each of dense blocks, as in the single-level fast multipole method (Fong and Darve, 2009). Matrix products are the
// fastest of the kernels, and take panels and rows alike. The error is that of each product, relative to |S_k|···|S_1|·|x|;
// the forms that are stored so have factors no larger than M but for a Lebesgue constant.

// factored is the method that multiplies by a few stored matrices in turn, each a column of
// dense blocks. They include the walls. It serves a short axis (dense.go) and a smooth
// matrix (interpolation.go). A complex matrix is a real one on interleaved parts.
type factored[T scalar.Number] struct {
	stages []*stage
	lanes  int
}

func (f *factored[T]) Footprint() Footprint {
	if !scalar.IsReal[T]() {
		return Footprint{ownWalls: true, stages: f.stages}
	}
	return Footprint{MaxLanes: f.lanes, ownWalls: true, stages: f.stages}
}

func (f *factored[T]) convolve(j job[T], ws *scratch.Stack) {
	parts := job[float64]{dst: j.dst.Real(), src: input[float64]{Panel: j.src.Real()}, workers: j.workers, finish: j.finish}
	if !scalar.IsReal[T]() {
		parts.dst, parts.src.Panel = vec.Line(parts.dst.Data), vec.Line(parts.src.Data)
	}
	throughCoarseRows(f, parts, ws)
}

// tilted returns the method with the two scalings of a Tilt in its first and last stage.
func (f *factored[T]) tilted(powers *Powers[float64], n int, reversed bool) *factored[T] {
	fromUpstream := func(i int) int {
		if reversed {
			return n - 1 - i
		}
		return i
	}
	stages := slices.Clone(f.stages)
	last := len(stages) - 1
	stages[0] = stages[0].scaled(func(_, col int) float64 { return powers.At(fromUpstream(col)) })
	stages[last] = stages[last].scaled(func(row, _ int) float64 { return powers.At(n - 1 - fromUpstream(row)) })
	return &factored[T]{stages, f.lanes}
}

// middle returns the stage whose result has the fewest rows, or −1 if there is one stage only.
func (f *factored[T]) middle() int {
	best := len(f.stages) - 2
	for i := best - 1; i >= 0; i-- {
		if f.stages[i].rows < f.stages[best].rows {
			best = i
		}
	}
	return best
}

func (f *factored[T]) coarseRows(int) int { return f.stages[max(0, f.middle())].rows }

func (f *factored[T]) restrict(j job[float64], coarse vec.Panel[float64], ws *scratch.Stack) {
	if len(f.stages) == 1 {
		j.src.read(coarse, 0, ws)
		return
	}
	throughStages(f.stages[:f.middle()+1], coarse, j.src.Panel, vec.Finisher{}, j.workers, ws)
}

func (f *factored[T]) prolong(j job[float64], coarse vec.Panel[float64], ws *scratch.Stack) {
	throughStages(f.stages[f.middle()+1:], j.dst, coarse, j.finish, j.workers, ws)
}

// blockHeight returns the rows of a block. Low ones follow a band closely; along lines they
// are the lanes of the vectors.
func (op Operator[T]) blockHeight(band int) int {
	switch {
	case op.Across && band < op.Rows:
		return 8
	case op.Batch > 1 && band < op.Rows:
		return 16
	}
	return 32
}

// streamed returns the multiply-adds that the entries of a stored matrix count as. A single line uses each
// once, and waits for those that the second-level cache does not hold.
func (op Operator[T]) streamed(entries int) int {
	const cached = 1 << 15
	if op.Across || op.Batch > 1 {
		return entries
	}
	return entries + max(0, entries-cached)
}

// factoredCost returns the cost of the given multiply-adds in matrix products.
func (op Operator[T]) factoredCost(mulAdds float64) float64 {
	cost := mulAdds*matMulCost() + 2*float64(op.Rows)*op.passCost()
	if !op.Across && op.Batch <= 1 {
		return 1.5 * cost // a single row waits on its sums
	}
	return cost
}

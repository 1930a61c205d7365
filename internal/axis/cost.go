package axis

import (
	"cmp"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/dd"
	"github.com/triexp/triexp/internal/scalar"
	"github.com/triexp/triexp/internal/vec"
)

// The cost model, in nanoseconds on one core. BenchmarkMethods in package matfun
// prints each method's time beside its estimate; the constants are fitted to it.
// Only their ratios matter, and a wrong choice costs time but no accuracy.
const (
	passCost       = 0.25 // to move a point through the cache once
	imageCost      = 0.4  // to mirror a point
	resampleCost   = 0.15 // to split a point into planes, or to merge it
	resampleFactor = 1.15 // on multiply-adds in the short stencils of a level
	callCost       = 150  // to start one kernel
	modalFactor    = 1.3  // on multiply-adds in matrix products
	butterflyCost  = 0.3  // per point and halving of an FFT that fits in the cache
	fourierCache   = 4096 // the longest such FFT
	fourierPasses  = 3.5  // per point, around the two FFTs of a block
	// minWorkerShare is the least work that repays waking a goroutine.
	minWorkerShare = 100e3
)

// A Candidate is a method that can compute a product, not yet built.
type Candidate[T scalar.Number] struct {
	Name  string
	Cost  float64 // nanoseconds for one vector, with its part of the faster axes
	build func() (method[T], []Entry[T])
}

// Cheapest returns the method that the cost model chooses for op.
func (op Operator[T]) Cheapest() Candidate[T] {
	return slices.MinFunc(op.candidates(false), func(a, b Candidate[T]) int { return cmp.Compare(a.Cost, b.Cost) })
}

// Candidates lists every method for op, so that they can be tested and timed.
func (op Operator[T]) Candidates() []Candidate[T] { return op.candidates(true) }

// candidates leaves out the methods that need the taps if they cannot be the
// cheapest, unless all is set.
func (op Operator[T]) candidates(all bool) (list []Candidate[T]) {
	best := math.Inf(1)
	offer := func(name string, cost, keptRows float64, build func() (method[T], []Entry[T])) {
		if cost += op.fasterCost(keptRows); !math.IsInf(cost, 1) {
			list, best = append(list, Candidate[T]{name, cost, build}), min(best, cost)
		}
	}
	rows := float64(op.Rows)
	if m := op.Modes; m != nil && -m.LogDamping*rows <= maxModalDamping {
		offer("modes", op.modalCost(), float64(len(m.Terms)), func() (method[T], []Entry[T]) {
			return any(newModal(m, op.Across)).(method[T]), nil
		})
	}
	if d := op.Diffusion; d != nil {
		if cost, kept, strides := op.multirateCost(rows, 1, 1); len(strides) > 0 {
			if op.Walls.Drift != nil {
				kept = rows // the corrections at a wall need every row
			}
			offer("multirate", cost+imageCost*d.taps(1, 1), kept, func() (method[T], []Entry[T]) {
				return any(d.newMultirate(strides, 1, 1, dd.Float(d.Gain))).(method[T]), nil
			})
		}
	}
	if floor, _ := op.cheapestFourier(op.MinTaps); !all && best < min(floor, op.directCost(rows, float64(op.MinTaps)))+op.fasterCost(rows) {
		return list
	}
	k, terms := op.Kernel(), 0.0
	for _, weight := range scalar.Floats(k.Taps) {
		if weight != 0 {
			terms++
		}
	}
	images := imageCost * float64(len(k.Taps))
	offer("direct", op.directCost(rows*float64(scalar.Parts[T]()), terms)+images, rows, func() (method[T], []Entry[T]) {
		return newDirect(k), k.Extra
	})
	cost, size := op.cheapestFourier(len(k.Taps))
	offer("fft", cost+images, rows, func() (method[T], []Entry[T]) { return newFourier(k, size), k.Extra })
	return list
}

// fasterCost returns what the faster axes cost for each vector, if a method passes
// through the given number of rows.
func (op Operator[T]) fasterCost(keptRows float64) float64 {
	if op.Faster == nil {
		return 0
	}
	if !op.Across || !isFarFewer(int(keptRows), op.Rows) {
		keptRows = float64(op.Rows)
	}
	return keptRows * op.Faster.cost / float64(op.Faster.rows)
}

// startCost returns the cost of starting a kernel, for each vector. The lanes of a panel
// share it, and make it negligible.
func (op Operator[T]) startCost() float64 {
	if op.Across {
		return 0
	}
	return callCost
}

func (op Operator[T]) directCost(rows, terms float64) float64 {
	const shortestBlock = 32 // fewer outputs take as long, waiting on one sum
	return max(rows, shortestBlock)*(terms*vec.Active.MulAddCost+passCost) + op.startCost()
}

func (op Operator[T]) modalCost() float64 {
	block, nodes := op.Modes.layout(op.Across)
	rows, modes, mulAdd := float64(op.Rows), float64(len(op.Modes.Terms)), modalFactor*vec.Active.MulAddCost
	cost := rows*2*passCost + 4*op.startCost()
	if op.Across {
		return cost + rows*2*modes*mulAdd
	}
	if nodes < block {
		cost += rows * 3 * float64(nodes) * mulAdd // compressing runs at half speed
	}
	// Along a line each mode is two waves, and each part ends with their inner products.
	count := math.Ceil(rows / float64(block))
	return cost + 2*modes*(float64(nodes)*(2*count*mulAdd+2*passCost*math.Ceil(count/modalDepth))+8*count*passCost)
}

// cheapestFourier returns the best block size and its cost, or +Inf.
func (op Operator[T]) cheapestFourier(taps int) (cost float64, size int) {
	cost = math.Inf(1)
	for s := 16; s <= maxFourierSize && !op.Conserves; s *= 2 {
		if s < taps {
			continue
		}
		blocks, points := ceilDiv(op.Rows, fourierTile[T](s, taps)), float64(s)
		misses := 1 + 0.4*max(0, math.Log2(points/fourierCache))
		if c := float64(blocks) * (points*(2*butterflyCost*misses*math.Log2(points)+fourierPasses) + 4*callCost); c < cost {
			cost, size = c, s
		}
		if blocks == 1 {
			break
		}
	}
	return cost, size
}

// multirateCost returns the cost of the share left of the diffusion for the given
// outputs on a grid of the given spacing, the rows of its first coarse grid, and the
// strides of its levels; or +Inf if no stride fits. It takes the largest that does:
// coarser always beats finer.
func (op Operator[T]) multirateCost(rows, left float64, spacing int) (cost, coarseRows float64, levels []int) {
	d := op.Diffusion
	for _, stride := range slices.Backward(strides) {
		share, ok := d.outerShare(left, spacing*stride)
		if !ok {
			continue
		}
		h, outer := float64(stride), d.taps(share, spacing)
		coarse, bulk := (rows+outer)/h, left-2*share
		inner, _, rest := op.multirateCost(coarse, bulk, spacing*stride)
		if direct := op.directCost(coarse, d.taps(bulk, spacing*stride)); direct <= inner {
			inner, rest = direct, nil
		}
		perPoint := outer/h*resampleFactor*vec.Active.MulAddCost + resampleCost + passCost
		return inner + (2*rows+d.taps(left, spacing)+outer)*perPoint + (h+2)*op.startCost(), coarse, append([]int{stride}, rest...)
	}
	return math.Inf(1), rows, nil
}

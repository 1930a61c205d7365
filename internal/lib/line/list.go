package line

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/triexp/triexp/internal/lib/scalar"
)

// A listing is one method: what it needs of an Operator, and how to estimate its cost.
type listing[T scalar.Number] struct {
	name string
	// reads reports whether the Operator has the form that the method works from.
	reads func(f *Forms[T]) bool
	// breaks has the demands that it cannot meet.
	breaks demand
	// estimate may decline, if the sizes do not suit it or it cannot beat the limit.
	estimate func(op Operator[T], limit float64) Candidate[T]
}

// methods is the only place that knows them all. Those that need the kernel's taps come last, since a wide
// kernel takes long to make.
func methods[T scalar.Number]() []listing[T] {
	return []listing[T]{
		{"composite", (*Forms[T]).hasComposite, 0, Operator[T].byComposite},
		{"moments", (*Forms[T]).hasResolvents, 0, Operator[T].byResolvents},
		{"short modes", (*Forms[T]).hasModes, unbiased, Operator[T].byShortModes},
		{"modes", (*Forms[T]).hasModes, 0, Operator[T].byModes},
		{"multirate", (*Forms[T]).hasDiffusion, 0, Operator[T].byMultirate},
		{"low rank", (*Forms[T]).hasFactors, 0, Operator[T].byInterpolation},
		{"interpolation", (*Forms[T]).hasSmoothEntries, entrywise | unbiased | unprobed, Operator[T].byInterpolation},
		{"marching", (*Forms[T]).hasQuotient, entrywise | unbiased | inPanels, Operator[T].byMarching},
		{"entries", (*Forms[T]).hasDense, 0, Operator[T].byEntries},
		{"dense", (*Forms[T]).canBeStored, unprobed, Operator[T].byDense},
		{"even and odd", (*Forms[T]).hasKernelOrModes, entrywise | unbiased | local | unprobed, Operator[T].byEvenOdd},
		{"direct", (*Forms[T]).hasKernel, 0, Operator[T].byDirect},
		{"fft", (*Forms[T]).hasKernel, entrywise | unbiased | local | inPanels, Operator[T].byFourier},
	}
}

// Cheapest returns the method that the cost model chooses for op.
func (op Operator[T]) Cheapest() Candidate[T] {
	return slices.MinFunc(op.candidates(false), func(a, b Candidate[T]) int { return cmp.Compare(a.Cost, b.Cost) })
}

// Candidates lists every method for op, so that they can be tested and timed.
func (op Operator[T]) Candidates() []Candidate[T] { return op.candidates(true) }

// withList returns op with what a method needs if it is built on another one.
func (op Operator[T]) withList() Operator[T] {
	op.cheapest = Operator[T].Cheapest
	op.direct = func(op Operator[T]) Candidate[T] { return op.byDirect(math.Inf(1)) }
	return op
}

// candidates is the one filter: a method takes part if it has its form and meets the demands.
func (op Operator[T]) candidates(all bool) (list []Candidate[T]) {
	if op.Kernel != nil {
		op.Kernel = sync.OnceValue(op.Kernel)
	}
	op = op.withList()
	if op.Tilt != nil {
		return []Candidate[T]{op.byTilt()}
	}
	limit := math.Inf(1)
	demands := op.demands()
	for _, m := range methods[T]() {
		if !m.reads(&op.Forms) || m.breaks&demands != 0 {
			continue
		}
		c := m.estimate(op, limit-op.fasterCost(0))
		if c.build == nil {
			continue
		}
		c.Name = m.name
		if c.isConvolution {
			c.Cost = op.withWalls(c.Cost)
		}
		c.Cost += op.fasterCost(c.coarseRows)
		list = append(list, c)
		if !all {
			limit = min(limit, c.Cost)
		}
	}
	return list
}

package line

import (
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// methods lists the ways to compute a product. Each estimates its own cost, and may
// decline if it cannot beat the limit. Those that need the kernel's taps come last,
// since a wide kernel takes long to make.
func methods[T scalar.Number]() []func(op Operator[T], limit float64) Candidate[T] {
	return []func(Operator[T], float64) Candidate[T]{
		Operator[T].byProduct,
		Operator[T].byResolvents,
		Operator[T].byShortModes,
		Operator[T].byModes,
		Operator[T].byMultirate,
		Operator[T].byInterpolation,
		Operator[T].byDense,
		Operator[T].byDirect,
		Operator[T].byFourier,
	}
}

// A method is one way to compute a product, with its tables.
type method[T scalar.Number] interface {
	Footprint() Footprint
	convolve(j job[T], ws *scratch.Stack)
}

// A coarsener is a method that passes through far fewer rows: a coarse grid, or modes.
type coarsener interface {
	coarseRows(rows int) int
	// restrict returns those rows, in scratch memory. It writes nothing to j.dst.
	restrict(j job[float64], ws *scratch.Stack) vec.Panel[float64]
	prolong(j job[float64], coarse vec.Panel[float64], ws *scratch.Stack)
}

// A Footprint says what a method reads, and in what shape it takes its data.
type Footprint struct {
	// MaxLanes is the most lanes that a panel should have, or 0 if it takes only lines:
	// enough for the prefetcher, and few enough for a tile to stay in the cache.
	MaxLanes int

	first, span int // output i reads the inputs from i+first to i+first+span
	// keepsSign: between the walls, each output is a sum with the kernel's signs.
	keepsSign bool
	// ownWalls: it has the whole matrix, and needs no images or corrections.
	ownWalls bool
	// stages are the whole method, if that is a product of stored matrices.
	stages []*stage
	// stencil is the whole method on a line, if that is the real direct product.
	stencil *vec.Stencil
}

// Reach returns how far an output reads behind and ahead of itself.
func (f Footprint) Reach() (back, ahead int) { return max(0, -f.first), max(0, f.first+f.span) }

// A job is one product. dst is either the memory of src or apart from it.
type job[T scalar.Number] struct {
	dst     vec.Panel[T]
	src     input[T]
	at      int // the index of the first row of dst
	workers int
	finish  vec.Finisher // for a real dst, applied to each piece while it is in the cache
}

// finishFrom returns the finisher for the rows from i on.
func (j *job[T]) finishFrom(i int) vec.Finisher {
	return j.finish.From(i * j.dst.Stride * scalar.Parts[T]())
}

// done finishes the rows from i up to end.
func (j *job[T]) done(i, end int) { j.finishFrom(i).Run(j.dst.Slice(i, end).Real()) }

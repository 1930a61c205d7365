package line

import (
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A method is one way to compute a product, with its tables.
type method[T scalar.Number] interface {
	Footprint() Footprint
	convolve(j job[T], ws *scratch.Stack)
}

// A coarsener is a method that passes through far fewer rows: a coarse grid, or modes.
type coarsener interface {
	coarseRows(rows int) int
	// restrict fills those rows. It writes nothing to j.dst.
	restrict(j job[float64], coarse vec.Panel[float64], ws *scratch.Stack)
	prolong(j job[float64], coarse vec.Panel[float64], ws *scratch.Stack)
}

// throughCoarseRows is the whole product of a coarsener.
func throughCoarseRows(c coarsener, j job[float64], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	coarse := scratch.Panel[float64](ws, c.coarseRows(j.dst.Rows), j.dst.Lanes)
	c.restrict(j, coarse, ws)
	c.prolong(j, coarse, ws)
}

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

// A Candidate is a method that can compute a product, not yet built. The zero value
// stands for one that cannot.
type Candidate[T scalar.Number] struct {
	Name       string
	Cost       float64 // for one vector, with its part of the faster axes
	coarseRows float64 // that it passes through, or 0 for all
	// isConvolution is set if it reads images behind the walls.
	isConvolution bool
	isFactored    bool // build returns a *factored, which includes the walls
	build         func() (method[T], []Entry[T])
}

// asMethod is for a method that serves only real matrices, and is offered only to those.
func asMethod[T scalar.Number](m method[float64]) method[T] { return any(m).(method[T]) }

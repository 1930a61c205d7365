package axis

import (
	"github.com/triexp/triexp/internal/scalar"
	"github.com/triexp/triexp/internal/vec"
)

// A method is one way to compute a product.
type method[T scalar.Number] interface {
	traits() traits
	convolve(j job[T], ws *workspace)
}

// A reducer is a method that passes through a signal with far fewer rows.
type reducer interface {
	reducedRows(rows int) int
	// reduce returns that signal, in the workspace. It writes nothing to j.dst.
	reduce(j job[float64], ws *workspace) vec.Panel[float64]
	expand(j job[float64], reduced vec.Panel[float64], ws *workspace)
}

type traits struct {
	first, span int // output i reads the inputs from i+first to i+first+span
	// keepsSign: between the walls, each output is a sum with the kernel's signs.
	keepsSign bool
	// strip is the most lanes that a panel should have, or 0 if it takes only lines:
	// enough for the prefetcher, and few enough for a tile to stay in the cache.
	strip int
	// stencil is the whole method on a line, if that is the real direct product.
	stencil *vec.Stencil
}

// reach returns how far an output reads behind and ahead of itself.
func (is traits) reach() (back, ahead int) { return max(0, -is.first), max(0, is.first+is.span) }

// A job is one product. dst is either the memory of src or apart from it.
type job[T scalar.Number] struct {
	dst     vec.Panel[T]
	src     signal[T]
	at      int // the index of the first row of dst
	workers int
	finish  vec.Finisher // for a real dst, applied to each piece while it is in the cache
}

// finishFrom returns the finisher for the rows from i on.
func (j *job[T]) finishFrom(i int) vec.Finisher { return j.finish.From(i * j.dst.Stride) }

// done finishes the rows from i up to end.
func (j *job[T]) done(i, end int) { j.finishFrom(i).Run(realPanel(j.dst.Slice(i, end))) }

// realPanel is for code that is reached only when T is float64.
func realPanel[T scalar.Number](p vec.Panel[T]) vec.Panel[float64] {
	return vec.Panel[float64]{Data: scalar.Floats(p.Data), Rows: p.Rows, Lanes: p.Lanes, Stride: p.Stride}
}

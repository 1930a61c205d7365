package line

import (
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A filter convolves and finishes one tile.
type filter[T scalar.Number] interface {
	run(t tile[T], ws *scratch.Stack)
}

type tile[T scalar.Number] struct {
	dst, src vec.Panel[T] // src has at least as many more rows as the kernel spans
	turn     int          // the input of a panel starts at this row of src, and goes round
	finish   vec.Finisher
	// If inPlace, src is a copy, and the next one will be made of the memory that
	// starts next rows past the start of dst.
	inPlace bool
	next    int
	// uncached marks a piece of a real line that is too long for the cache, and has no finish.
	uncached bool
}

// tiles is the task whose parts are the tiles of a job.
type tiles[T scalar.Number] struct {
	job[T]
	filter            filter[T]
	rows              int // of a tile
	first, span       int
	inPlace, uncached bool
}

func (t tiles[T]) Do(part int, ws *scratch.Stack) {
	i := part * t.rows
	end := min(i+t.rows, t.dst.Rows)
	if t.inPlace {
		t.compute(i, end, t.src.copyOf(i+t.first, end-i+t.span, ws), 0, ws)
	} else {
		t.compute(i, end, t.src.window(i+t.first, end-i+t.span, ws), 0, ws)
	}
}

func (t *tiles[T]) compute(i, end int, src vec.Panel[T], turn int, ws *scratch.Stack) {
	next := end - i + max(0, t.first+t.span)
	t.filter.run(tile[T]{t.dst.Slice(i, end), src, turn, t.finishFrom(i), t.inPlace, next, t.uncached}, ws)
}

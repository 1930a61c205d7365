package line

import (
	"github.com/triexp/triexp/internal/lib/parallel"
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

// tiled makes a method of a filter.
type tiled[T scalar.Number] struct {
	filter    filter[T]
	footprint Footprint
	lineTile  int
}

// panelTile is the fewest elements in a tile of a panel. They repay starting the kernel.
const panelTile = 8192

func (t *tiled[T]) Footprint() Footprint { return t.footprint }

func (t *tiled[T]) convolve(j job[T], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	all := tiles[T]{job: j, filter: t.filter, rows: t.lineTile, first: j.at + t.footprint.first, span: t.footprint.span}
	all.inPlace = scalar.Overlap(j.dst.Data, j.src.Data)
	switch {
	case j.dst.Lanes > 1:
		all.rows = scalar.RoundUp(scalar.CeilDiv(panelTile, j.dst.Lanes), t.footprint.stencil.Block())
	case t.footprint.stencil != nil && !all.inPlace && !j.finish.On && j.dst.Rows > 64*all.rows:
		all.rows *= 4 // nothing has to stay in the cache, so start the kernel less often
		if all.uncached = j.dst.Rows >= vec.StreamLength; all.uncached {
			all.rows *= 4 // each tile ends by waiting for its stores
		}
	default: // equal tiles, and no sliver at the end
		even := scalar.CeilDiv(j.dst.Rows, scalar.CeilDiv(j.dst.Rows, all.rows))
		all.rows = min(all.rows, scalar.RoundUp(even, vec.LineBlock))
	}
	count := scalar.CeilDiv(j.dst.Rows, all.rows)
	back, ahead := max(0, -all.first), max(0, all.first+all.span)
	switch {
	case !all.inPlace || count == 1:
		parallel.Each(all, count, j.workers, ws)
	case j.dst.Lanes > 1 || back+ahead <= 4*all.rows:
		inSegments(all, back, ahead, ws)
	default:
		all.src.Panel, all.inPlace = j.src.copyOf(0, j.src.Rows, ws), false
		parallel.Each(all, count, j.workers, ws)
	}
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

package line

import (
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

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
		all.uncached = j.dst.Rows >= vec.StreamLength
		if all.uncached {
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
		all.src.Panel = j.src.copyOf(0, j.src.Rows, ws)
		all.inPlace = false
		parallel.Each(all, count, j.workers, ws)
	}
}

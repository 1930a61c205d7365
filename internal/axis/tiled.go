package axis

import (
	"github.com/triexp/triexp/internal/scalar"
	"github.com/triexp/triexp/internal/vec"
)

// A filter convolves and finishes one tile.
type filter[T scalar.Number] interface {
	run(t tile[T], ws *workspace)
}

type tile[T scalar.Number] struct {
	dst, src vec.Panel[T] // src has as many more rows as the kernel spans
	finish   vec.Finisher
	// If inPlace, src is a copy, and the next one will be made of the memory that
	// starts next rows past the start of dst.
	inPlace bool
	next    int
}

// tiled makes a method of a filter.
type tiled[T scalar.Number] struct {
	filter   filter[T]
	is       traits
	lineTile int
}

// panelTile is the rows in a tile of a panel: with directStrip lanes, two tiles
// fit in the second-level cache.
const panelTile = 128

func (t *tiled[T]) traits() traits { return t.is }

func (t *tiled[T]) convolve(j job[T], ws *workspace) {
	defer ws.release(ws.used)
	all := tiles[T]{job: j, filter: t.filter, rows: t.lineTile, first: j.at + t.is.first, span: t.is.span}
	all.inPlace = scalar.Overlap(j.dst.Data, j.src.Data)
	switch {
	case j.dst.Lanes > 1:
		all.rows = panelTile
	case t.is.stencil != nil && !all.inPlace && !j.finish.On && j.dst.Rows > 64*all.rows:
		all.rows *= 4 // nothing has to stay in the cache, so start the kernel less often
	default: // equal tiles, and no sliver at the end
		even := ceilDiv(j.dst.Rows, ceilDiv(j.dst.Rows, all.rows))
		all.rows = min(all.rows, ceilDiv(even, vec.LineBlock)*vec.LineBlock)
	}
	count := ceilDiv(j.dst.Rows, all.rows)
	if all.inPlace && count > 1 {
		back, ahead := max(0, -all.first), max(0, all.first+all.span)
		if back+ahead <= 4*all.rows {
			stream(all, count, back, ahead, ws)
			return
		}
		all.src, all.inPlace = signal[T]{Panel: j.src.copyOf(0, j.src.Rows, ws), walls: j.src.walls}, false
	}
	each(all, count, j.workers, ws)
}

// tiles is the task whose parts are the tiles of a job.
type tiles[T scalar.Number] struct {
	job[T]
	filter      filter[T]
	rows        int // of a tile
	first, span int
	inPlace     bool
}

func (t tiles[T]) do(part int, ws *workspace) {
	i := part * t.rows
	end := min(i+t.rows, t.dst.Rows)
	if t.inPlace {
		t.compute(i, end, t.src.copyOf(i+t.first, end-i+t.span, ws), ws)
	} else {
		t.compute(i, end, t.src.window(i+t.first, end-i+t.span, ws), ws)
	}
}

func (t *tiles[T]) compute(i, end int, src vec.Panel[T], ws *workspace) {
	next := end - i + max(0, t.first+t.span)
	if t.src.crossing.stencil != nil {
		next = 0 // it fetches for itself
	}
	t.filter.run(tile[T]{t.dst.Slice(i, end), src, t.finishFrom(i), t.inPlace, next}, ws)
}

// segments is the task that works in place. Each part slides a window over a
// stretch of tiles, and keeps in it the inputs that it has overwritten.
type segments[T scalar.Number] struct {
	tiles[T]
	length      int // rows in a stretch
	back, ahead int // how far an output reads behind and in front of itself
	// borders has, for each part, the back rows before its stretch and the ahead
	// rows after it. They belong to others, so they are saved before any write.
	borders vec.Panel[T]
}

func stream[T scalar.Number](t tiles[T], count, back, ahead int, ws *workspace) {
	s := segments[T]{tiles: t, length: ceilDiv(count, t.workers) * t.rows, back: back, ahead: ahead}
	parts := ceilDiv(t.dst.Rows, s.length)
	s.borders = takePanel[T](ws, parts*(back+ahead), t.dst.Lanes)
	for part := range parts {
		start, end, before, after := s.stretch(part)
		s.src.read(before, start-back, ws)
		s.src.read(after, end, ws)
	}
	each(s, parts, t.workers, ws)
}

func (s *segments[T]) stretch(part int) (start, end int, before, after vec.Panel[T]) {
	start, row := part*s.length, part*(s.back+s.ahead)
	return start, min(start+s.length, s.dst.Rows),
		s.borders.Slice(row, row+s.back), s.borders.Slice(row+s.back, row+s.back+s.ahead)
}

func (s segments[T]) do(part int, ws *workspace) {
	start, end, before, after := s.stretch(part)
	window := takePanel[T](ws, s.back+s.rows+s.ahead, s.dst.Lanes)
	window.Slice(0, s.back).Copy(before)
	next := start // the first input that is not in the window yet
	for i := start; i < end; i += s.rows {
		origin, last := i-s.back, min(i+s.rows, end)
		if own := min(last+s.ahead, end); next < own {
			s.src.load(window.Slice(next-origin, own-origin), next, ws)
			next = own
		}
		if next < last+s.ahead {
			window.Slice(next-origin, last+s.ahead-origin).Copy(after.Slice(next-end, last+s.ahead-end))
			next = last + s.ahead
		}
		s.compute(i, last, window.Every(s.back+s.first, 1, last-i+s.span), ws)
		if last < end {
			window.Slice(0, s.back+s.ahead).Copy(window.Slice(s.rows, window.Rows))
		}
	}
}

package line

import (
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// segments is the task that works in place. Each part moves a window over a
// stretch of tiles, and keeps in it the inputs that it has overwritten.
type segments[T scalar.Number] struct {
	tiles[T]
	length      int // rows in a stretch
	back, ahead int // how far an output reads behind and in front of itself
	// borders has, for each part, the back rows before its stretch and the ahead
	// rows after it. They belong to others, so they are saved before any write.
	borders vec.Panel[T]
}

func inSegments[T scalar.Number](t tiles[T], back, ahead int, ws *scratch.Stack) {
	// Stretches are long beside their borders, which cost time and memory.
	parts := max(1, min(t.workers, t.dst.Rows/max(t.rows, 3*(back+ahead))))
	s := segments[T]{tiles: t, length: scalar.CeilDiv(t.dst.Rows, parts*t.rows) * t.rows, back: back, ahead: ahead}
	parts = scalar.CeilDiv(t.dst.Rows, s.length)
	s.borders = scratch.Panel[T](ws, parts*(back+ahead), t.dst.Lanes)
	parallel.Each(saveRows[T](s), parts, t.workers, ws)
	parallel.Each(s, parts, t.workers, ws)
}

func (s *segments[T]) stretch(part int) (start, end int, before, after vec.Panel[T]) {
	start, row := part*s.length, part*(s.back+s.ahead)
	return start, min(start+s.length, s.dst.Rows),
		s.borders.Slice(row, row+s.back), s.borders.Slice(row+s.back, row+s.back+s.ahead)
}

// saveRows is the task that fills the borders.
type saveRows[T scalar.Number] segments[T]

func (s saveRows[T]) Do(part int, ws *scratch.Stack) {
	start, end, before, after := (*segments[T])(&s).stretch(part)
	s.src.read(before, start-s.back, ws)
	s.src.read(after, end, ws)
}

// do keeps the window of a panel as a ring. That of a line has to be in one piece,
// and is shifted instead.
func (s segments[T]) Do(part int, ws *scratch.Stack) {
	start, end, before, after := s.stretch(part)
	window := scratch.Panel[T](ws, s.back+s.rows+s.ahead, s.dst.Lanes)
	window.Slice(0, s.back).Copy(before)
	origin := start - s.back
	next := start // the input in row 0, and the first that is not in the window yet
	for i := start; i < end; i += s.rows {
		last := min(i+s.rows, end)
		for next < last+s.ahead {
			row := (next - origin) % window.Rows
			free := window.Slice(row, min(window.Rows, row+last+s.ahead-next))
			if next < end {
				free = free.Slice(0, min(free.Rows, end-next))
				s.src.load(free, next, ws)
			} else {
				free.Copy(after.Every(next-end, 1, free.Rows))
			}
			next += free.Rows
		}
		if turn := i + s.first - origin; window.Lanes > 1 {
			s.compute(i, last, window, turn, ws)
		} else {
			s.compute(i, last, window.Every(turn, 1, last-i+s.span), 0, ws)
			copy(window.Data, window.Data[s.rows:])
			origin += s.rows
		}
	}
}

package axis

import "github.com/triexp/triexp/internal/vec"

// A crossing is the direct product along the first axis, done to each row of a strip
// as the sweep along the second reads it. So a point leaves the cache once for both.
type crossing struct {
	stencil *vec.Stencil // nil for none
	first   int          // where the stencil starts, counted from the start of left
	// The columns beside the strip, as they were before any strip was overwritten.
	left, right vec.Panel[float64]
}

// maxCrossingReach keeps the saved columns a small part of the grid.
const maxCrossingReach = stripLanes / 4

// crossingOf returns the crossing that does p's product, without its columns, and how
// far it reads behind and ahead. Its stencil is nil if p is not of that kind.
func crossingOf(p *Plan[float64]) (c crossing, back, ahead int) {
	is := p.method.traits()
	back, ahead = is.reach()
	if is.stencil != nil && !p.hasCorrections() && back+ahead <= min(maxCrossingReach, p.rows/4) {
		c = crossing{stencil: is.stencil, first: back + is.first}
	}
	return c, back, ahead
}

// apply sets dst to the products of the rows of src from first on.
func (c *crossing) apply(dst, src vec.Panel[float64], first int, ws *workspace) {
	defer ws.release(ws.used)
	back, ahead := c.left.Lanes, c.right.Lanes
	in := take[float64](ws, back+src.Lanes+ahead)
	for i := range dst.Rows {
		row, out := src.Row(first+i), dst.Row(i)
		copy(in, c.left.Row(first+i))
		copy(in[back:], row)
		copy(in[back+len(row):], c.right.Row(first+i))
		c.stencil.Line(out, in[c.first:], vec.Hint{First: vec.Address(row, src.Stride), Second: vec.Address(out, dst.Stride), Rate: 1})
	}
}

// saveBorders is the task that saves the columns around every border of the strips.
type saveBorders struct {
	strips
	walls Walls[float64]
}

const bordersPart = 64 // rows

func (s saveBorders) do(part int, ws *workspace) {
	first := part * bordersPart
	rows := s.grid.Slice(first, min(first+bordersPart, s.grid.Rows))
	for b := range s.count + 1 {
		// A tight loop over what is inside lets the cache misses overlap.
		saved, start := s.borders.Every(b*s.grid.Rows+first, 1, rows.Rows), s.border(b)-s.back
		from, to := max(start, 0), min(start+saved.Lanes, rows.Lanes)
		saved.Columns(from-start, to-start).Copy(rows.Columns(from, to))
		for i := 0; i < rows.Rows && to-from < saved.Lanes; i++ {
			row := signal[float64]{Panel: vec.Line(rows.Row(i)), walls: s.walls}
			row.read(vec.Line(saved.Row(i)), start, ws)
		}
	}
}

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

// crossedStrip is wide because each row of a strip starts a kernel and has borders,
// and can be because a crossing does not prefetch a whole tile.
const crossedStrip = 2 * directStrip

// canCross reports whether a crossing can do p's product, and save only a small part
// of the grid.
func canCross(p *Plan[float64]) bool {
	is := p.method.traits()
	back, ahead := is.reach()
	return is.stencil != nil && !p.hasCorrections() && p.walls.Drift == nil && 4*(back+ahead) <= min(crossedStrip, p.rows)
}

// crossedStrips is strips with a crossing.
type crossedStrips struct {
	strips
	across *Plan[float64]
	back   int
	// borders has, for each border and row, the back columns before it and those after.
	borders vec.Panel[float64]
}

func newCrossedStrips(s strips, across *Plan[float64], workers int, ws *workspace) crossedStrips {
	back, ahead := across.method.traits().reach()
	rows := (s.count + 1) * s.grid.Rows
	c := crossedStrips{s, across, back, packed(take[float64](ws, rows*(back+ahead)), rows, back+ahead)}
	each(saveBorders(c), ceilDiv(s.grid.Rows, bordersPart), workers, ws)
	return c
}

func (s crossedStrips) do(part int, ws *workspace) {
	j, is, rows := s.job(part), s.across.method.traits(), s.grid.Rows
	j.src.crossing = crossing{
		stencil: is.stencil, first: s.back + is.first,
		left:  s.borders.Every(part*rows, 1, rows).Columns(0, s.back),
		right: s.borders.Every((part+1)*rows, 1, rows).Columns(s.back, s.borders.Lanes),
	}
	s.plan.product(j, ws)
}

// saveBorders is the task that fills the borders.
type saveBorders crossedStrips

const bordersPart = 64 // rows

func (s saveBorders) do(part int, _ *workspace) {
	first := part * bordersPart
	rows := s.grid.Slice(first, min(first+bordersPart, s.grid.Rows))
	for b := range s.count + 1 {
		saved := s.borders.Every(b*s.grid.Rows+first, 1, rows.Rows)
		for j := 0; j < saved.Lanes; {
			r := s.across.walls.locate(s.border(b)-s.back+j, rows.Lanes, saved.Lanes)
			length := min(r.length, saved.Lanes-j)
			for i := range rows.Rows { // a tight loop lets the cache misses overlap
				in, out := rows.Row(i), saved.Row(i)[j:j+length]
				for k := range out {
					out[k] = r.sign * in[r.source+k*r.step]
				}
			}
			j += length
		}
	}
}

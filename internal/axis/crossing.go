package axis

import "github.com/triexp/triexp/internal/vec"

// A crossing is the direct product along the first axis, done to each row of a strip
// as the sweep along the second reads it. So a point leaves the cache once for both.
type crossing struct {
	plan *Plan[float64] // nil for none
	// The columns beside the strip, as they were before any strip was overwritten.
	// A strip that is the whole grid has none saved, and finds them through its walls.
	left, right vec.Panel[float64]
}

const (
	// An edge is the outputs that read past a strip, rounded up to this many.
	edgeBlock = 32
	// A row with fewer outputs between its edges is copied whole.
	shortestMiddle = 256
)

// canCross reports whether a crossing can do p's product in strips of the given width,
// and save only a small part of the grid.
func canCross(p *Plan[float64], strip int) bool {
	is := p.method.traits()
	back, ahead := is.reach()
	return is.stencil != nil && !p.hasCorrections() && p.walls.Drift == nil && 4*(back+ahead) <= min(strip, p.rows)
}

// apply sets dst to the products of the rows of strip from first on.
func (c *crossing) apply(dst, strip vec.Panel[float64], first int, ws *workspace) {
	defer ws.release(ws.used)
	is, n, src := c.plan.method.traits(), strip.Lanes, strip.Every(first, 1, dst.Rows)
	back, ahead := is.reach()
	// The outputs from low up to high read the strip where it lies, and the others
	// a copy of its head and tail.
	low, high := roundUp(back, edgeBlock), n-roundUp(ahead, edgeBlock)
	head, tail := low+ahead, high-back
	if high-low < shortestMiddle {
		low, high, head, tail = n, n, n, n
	}
	edges := takePanel[float64](ws, dst.Rows, back+head+n-tail+ahead)
	left, right := edges.Columns(0, back), edges.Columns(edges.Lanes-ahead, edges.Lanes)
	if c.left.Data == nil {
		readColumns(left, src, c.plan.walls, -back)
		readColumns(right, src, c.plan.walls, n)
	} else {
		left.Copy(c.left.Every(first, 1, dst.Rows))
		right.Copy(c.right.Every(first, 1, dst.Rows))
	}
	for i := range dst.Rows {
		row, in, out := src.Row(i), edges.Row(i), dst.Row(i)
		copy(in[back:], row[:head])
		copy(in[back+head:], row[tail:])
		if low < high {
			hint := vec.Hint{First: vec.Address(row, low+fetchDistance), Second: vec.Address(out, low+fetchDistance), Pace: 8}
			is.stencil.Line(out[low:high], row[low+is.first:], hint)
			is.stencil.Line(out[high:], in[back+head+back+is.first:], vec.Hint{})
		}
		is.stencil.Line(out[:low], in[back+is.first:], vec.Hint{})
	}
}

// readColumns fills dst with the columns of src from first on, continued by the walls.
func readColumns(dst, src vec.Panel[float64], walls Walls[float64], first int) {
	for j := 0; j < dst.Lanes; {
		r := walls.locate(first+j, src.Lanes, dst.Lanes)
		length := min(r.length, dst.Lanes-j)
		for i := range dst.Rows { // a tight loop lets the cache misses overlap
			in, out := src.Row(i), dst.Row(i)[j:j+length]
			for k := range out {
				out[k] = r.sign * in[r.source+k*r.step]
			}
		}
		j += length
	}
}

// crossedStrips is strips with a crossing.
type crossedStrips struct {
	strips
	across *Plan[float64]
	// beside has, for each strip and row, the back columns before it and those after.
	beside vec.Panel[float64]
	back   int
}

func newCrossedStrips(s strips, across *Plan[float64], workers int, ws *workspace) crossedStrips {
	back, ahead := across.method.traits().reach()
	c := crossedStrips{strips: s, across: across, back: back}
	if rows := s.count * s.grid.Rows; s.count > 1 {
		c.beside = packed(take[float64](ws, rows*(back+ahead)), rows, back+ahead)
		each(saveColumns{c}, ceilDiv(s.grid.Rows, columnsPart), workers, ws)
	}
	return c
}

func (s *crossedStrips) crossing(part int) crossing {
	if s.count == 1 {
		return crossing{plan: s.across}
	}
	beside := s.beside.Every(part*s.grid.Rows, 1, s.grid.Rows)
	return crossing{s.across, beside.Columns(0, s.back), beside.Columns(s.back, beside.Lanes)}
}

func (s crossedStrips) do(part int, ws *workspace) {
	j := s.job(part)
	j.src.crossing = s.crossing(part)
	s.plan.product(j, ws)
}

// saveColumns is the task that saves the columns beside each strip.
type saveColumns struct{ crossedStrips }

const columnsPart = 64 // rows

func (s saveColumns) do(part int, _ *workspace) {
	first, end := part*columnsPart, min((part+1)*columnsPart, s.grid.Rows)
	for strip := range s.count {
		c, rows := s.crossing(strip), s.grid.Slice(first, end)
		readColumns(c.left.Slice(first, end), rows, s.across.walls, s.border(strip)-s.back)
		readColumns(c.right.Slice(first, end), rows, s.across.walls, s.border(strip+1))
	}
}

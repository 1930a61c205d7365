package resolvent

import "github.com/triexp/triexp/internal/lib/vec"

// A lineSet is consecutive lines of a grid along one axis. They are numbered as the points of the
// other axes are, the first of those running fastest.
type lineSet struct {
	grid         []float64
	n, stride    int // of the axis
	first, count int
}

// asRows returns the lines as the rows of a panel, if they lie so.
func (s lineSet) asRows() (vec.Panel[float64], bool) {
	if s.stride > 1 {
		return vec.Panel[float64]{}, false
	}
	return vec.Packed(s.grid[s.first*s.n:], s.count, s.n), true
}

// asColumns returns the lines as the columns of a panel, if they lie so.
func (s lineSet) asColumns() (vec.Panel[float64], bool) {
	columns := s.columnsFrom(0)
	return columns, columns.Lanes == s.count
}

// columnsFrom returns as many lines as lie side by side, after skipping some.
func (s lineSet) columnsFrom(skip int) vec.Panel[float64] {
	outer, inner := (s.first+skip)/s.stride, (s.first+skip)%s.stride
	return vec.Packed(s.grid[outer*s.n*s.stride:], s.n, s.stride).Columns(inner, min(s.stride, inner+s.count-skip))
}

// gather copies the lines into the first columns of p, and clears the others.
func (s lineSet) gather(p vec.Panel[float64]) {
	if p.Lanes > s.count {
		p.Clear()
	}
	if rows, ok := s.asRows(); ok {
		p.Columns(0, s.count).Transpose(rows)
		return
	}
	for done := 0; done < s.count; {
		columns := s.columnsFrom(done)
		p.Columns(done, done+columns.Lanes).Copy(columns)
		done += columns.Lanes
	}
}

// scatter copies the first columns of p into the lines.
func (s lineSet) scatter(p vec.Panel[float64]) {
	if rows, ok := s.asRows(); ok {
		rows.Transpose(p.Columns(0, s.count))
		return
	}
	for done := 0; done < s.count; {
		columns := s.columnsFrom(done)
		columns.Copy(p.Columns(done, done+columns.Lanes))
		done += columns.Lanes
	}
}

// part returns one of the sets of the given size that s divides into.
func (s lineSet) part(index, size int) lineSet {
	s.first += index * size
	s.count = min(size, s.count-index*size)
	return s
}

// parts returns how many those are.
func (s lineSet) parts(size int) int { return (s.count-1)/size + 1 }

package vec

// Rows is the input of a panel stencil: the rows of a panel in any order, such as
// round a ring.
type Rows struct {
	data   []float64
	starts []int
	lanes  int
	// lastStart is the greatest of the starts, whose row has the least room for prefetches.
	lastStart int
}

// Pick returns the rows of p with the given indices. It overwrites and keeps indices.
func Pick(p Panel[float64], indices []int) Rows {
	last := 0
	for k, i := range indices {
		_ = p.Row(i)
		indices[k] = i * p.Stride
		last = max(last, i)
	}
	return Rows{p.Data, indices, p.Lanes, last * p.Stride}
}

func (r Rows) row(i int) []float64 { return r.data[r.starts[i]:][:r.lanes] }

// Ring returns len(indices) rows of p from first on, with row 0 after the last.
func Ring(p Panel[float64], first int, indices []int) Rows {
	row := first % p.Rows
	for i := range indices {
		indices[i] = row
		row++
		if row == p.Rows {
			row = 0
		}
	}
	return Pick(p, indices)
}

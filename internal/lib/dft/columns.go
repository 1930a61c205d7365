package dft

import "github.com/tphakala/simd/c128"

// Columns transforms the columns of a packed matrix, which fill the vectors side by side.
// A length that is not smooth goes by Bluestein's convolution.
type Columns struct {
	passes stockham
	chirp  *bluestein // or nil
}

// NewColumns returns the transform for the given number of rows.
func NewColumns(rows int) *Columns {
	if IsSmooth(rows) {
		return &Columns{passes: newStockham(rows)}
	}
	chirp := newBluestein(rows)
	return &Columns{newStockham(len(chirp.filter)), chirp}
}

// WorkRows returns how many rows each buffer of Forward must have.
func (c *Columns) WorkRows() int { return c.passes.rows }

// Forward returns the transform of the first rows of data. It lies in data or in spare, and both are overwritten.
func (c *Columns) Forward(data, spare []complex128, lanes int) []complex128 {
	if c.chirp == nil {
		result, _ := c.inTurns(data, spare, lanes)
		return result
	}
	row := func(m []complex128, i int) []complex128 { return m[i*lanes:][:lanes] }
	for i, factor := range c.chirp.chirp {
		c128.Scale(row(data, i), row(data, i), factor)
	}
	clear(data[len(c.chirp.chirp)*lanes:])
	data, spare = c.inTurns(data, spare, lanes)
	for i, factor := range c.chirp.filter {
		c128.Scale(row(data, i), row(data, i), factor)
	}
	data, spare = c.inTurns(data, spare, lanes)
	for i, factor := range c.chirp.chirp { // a second forward transform is the inverse, reversed
		c128.Scale(row(spare, i), row(data, (c.passes.rows-i)%c.passes.rows), factor)
	}
	return spare
}

// inTurns lets the passes write to the two buffers in turn.
func (c *Columns) inTurns(data, spare []complex128, lanes int) (result, free []complex128) {
	result, free = data, spare
	if len(c.passes.radices)%2 == 1 {
		result, free = spare, data
	}
	c.passes.transform(result, lanes, data, lanes, lanes, [2][]complex128{spare, data}, nil, 0)
	return result, free
}

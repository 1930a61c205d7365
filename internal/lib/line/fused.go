package line

import (
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Fused is the direct product along the first axis, done to each row of a block of columns
// as the sweep along the second reads it. So a point leaves the cache once for both.
type Fused struct {
	// Those of the plan along the first axis. The zero value has no stencil, and does nothing.
	footprint Footprint
	walls     Walls[float64]
	// Halo has the columns before and after the block, as they were before any block was
	// overwritten. A block that is the whole grid has none, and finds them through its walls.
	Halo vec.Panel[float64]
}

const (
	// An edge is the outputs that read past a block, rounded up to this many.
	edgeBlock = 32
	// A row with fewer outputs between its edges is copied whole.
	shortestMiddle = 256
	fusedRowCost   = 135 // in place of starting a product
)

// SaveHalo fills the halo of the columns of grid from first up to end.
func (c Fused) SaveHalo(grid vec.Panel[float64], first, end int) {
	back, _ := c.footprint.Reach()
	readColumns(c.Halo.Columns(0, back), grid, c.walls, first-back)
	readColumns(c.Halo.Columns(back, c.Halo.Lanes), grid, c.walls, end)
}

// apply sets dst to the products of the rows of block from first on.
func (c *Fused) apply(dst, block vec.Panel[float64], first int, ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	f := c.footprint
	n := block.Lanes
	src := block.Every(first, 1, dst.Rows)
	back, ahead := f.Reach()
	// The outputs from low up to high read the block where it lies, and the others
	// a copy of its head and tail.
	low := scalar.RoundUp(back, edgeBlock)
	high := n - scalar.RoundUp(ahead, edgeBlock)
	head, tail := low+ahead, high-back
	if high-low < shortestMiddle {
		low, high, head, tail = n, n, n, n
	}
	edges := scratch.Panel[float64](ws, dst.Rows, back+head+n-tail+ahead)
	left, right := edges.Columns(0, back), edges.Columns(edges.Lanes-ahead, edges.Lanes)
	if c.Halo.Data == nil {
		readColumns(left, src, c.walls, -back)
		readColumns(right, src, c.walls, n)
	} else {
		left.Copy(c.Halo.Every(first, 1, dst.Rows).Columns(0, back))
		right.Copy(c.Halo.Every(first, 1, dst.Rows).Columns(back, back+ahead))
	}
	for i := range dst.Rows {
		row, in, out := src.Row(i), edges.Row(i), dst.Row(i)
		copy(in[back:], row[:head])
		copy(in[back+head:], row[tail:])
		if low < high {
			hint := vec.Ahead(row, low+fetchDistance, out, low+fetchDistance)
			f.stencil.Line(out[low:high], row[low+f.first:], hint)
			f.stencil.Line(out[high:], in[back+head+back+f.first:], vec.Hint{})
		}
		f.stencil.Line(out[:low], in[back+f.first:], vec.Hint{})
	}
}

// readColumns fills dst with the columns of src from first on, continued by the walls.
func readColumns(dst, src vec.Panel[float64], walls Walls[float64], first int) {
	for j, length := 0, 0; j < dst.Lanes; j += length {
		r := walls.locate(first+j, src.Lanes, dst.Lanes)
		length = min(r.length, dst.Lanes-j)
		if r.step == 1 && r.sign == 1 {
			dst.Columns(j, j+length).Copy(src.Columns(r.source, r.source+length))
			continue
		}
		for k := range length {
			in, out := src.Data[r.source+k*r.step:], dst.Data[j+k:]
			for i := range dst.Rows { // a tight loop lets the cache misses overlap
				out[i*dst.Stride] = r.sign * in[i*src.Stride]
			}
		}
	}
}

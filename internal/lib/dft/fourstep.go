package dft

import (
	"iter"
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// fourStep is Bailey's method. With the data as a matrix, it transforms the columns, multiplies by
// twiddles, transposes, and transforms the columns again. A few columns at a time stay in the
// cache for all their passes, and side by side they fill the vectors.
type fourStep struct {
	first, second stockham
	lanes         int // columns at a time
	// The twiddle of row k and column j is outer[block][k]·inner[k][lane], outer in the order of the last pass.
	outer, inner []complex128
}

const maxLanes = 16

func newFourStep(n int) *fourStep {
	rows := int(math.Sqrt(float64(n)))
	for n%rows != 0 {
		rows--
	}
	rows = n / rows
	f := &fourStep{first: newStockham(rows), second: newStockham(n / rows), lanes: min(maxLanes, n/rows)}
	if f.lanes > 4 {
		f.lanes &^= 3
	}
	root := func(k, j int) complex128 { return cmplx.Conj(vec.Root(k*j, n)) }
	radix := f.first.lastRadix()
	f.outer = make([]complex128, 0, scalar.CeilDiv(f.second.rows, f.lanes)*rows)
	for _, start := range f.blocks(f.second.rows) {
		for i := range rows {
			f.outer = append(f.outer, root(i/radix+i%radix*(rows/radix), start))
		}
	}
	f.inner = make([]complex128, rows*f.lanes)
	for i := range f.inner {
		f.inner[i] = root(i/f.lanes, i%f.lanes)
	}
	return f
}

// blocks yields the first column of each block. The last may overlap the one before.
func (f *fourStep) blocks(columns int) iter.Seq2[int, int] {
	return func(yield func(block, start int) bool) {
		for block := 0; block*f.lanes < columns; block++ {
			if !yield(block, min(block*f.lanes, columns-f.lanes)) {
				return
			}
		}
	}
}

func (f *fourStep) Forward(dst, src []complex128, ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	rows, cols, lanes := f.first.rows, f.second.rows, f.lanes
	transposed := scratch.Take[complex128](ws, scalar.RoundUp(rows, lanes)*cols) // block after block
	work := [2][]complex128{scratch.Take[complex128](ws, rows*lanes), scratch.Take[complex128](ws, rows*lanes)}
	for block, j := range f.blocks(cols) {
		done := work[(len(f.first.radices)+1)%2]
		f.first.transform(done, lanes, src[j:], cols, lanes, work, f.outer[block*rows:], f.first.lastRadix())
		for block, k := range f.blocks(rows) {
			f.first.set.TwiddleTranspose(transposed[(block*cols+j)*lanes:], done[k*lanes:], f.inner[k*lanes:], lanes)
		}
	}
	for block, k := range f.blocks(rows) {
		f.second.transform(dst[k:], rows, transposed[block*cols*lanes:], lanes, lanes, work, nil, 0)
	}
}

// stockham is Stockham's transform down the columns of a matrix.
type stockham struct {
	set      *vec.Set
	rows     int
	radices  []int
	twiddles [][]complex128 // for each pass but the last
}

func newStockham(rows int) stockham {
	c := stockham{set: vec.Active, rows: rows, radices: radicesOf(rows)}
	for _, radix := range c.radices[:max(0, len(c.radices)-1)] {
		twiddles := make([]complex128, rows)
		for i := range twiddles {
			twiddles[i] = cmplx.Conj(vec.Root(i/radix*(i%radix), rows))
		}
		c.twiddles = append(c.twiddles, twiddles)
		rows = rows / radix
	}
	return c
}

func (c *stockham) lastRadix() int {
	if c.rows == 1 {
		return 1
	}
	return c.radices[len(c.radices)-1]
}

// transform reads and writes rows that are the given strides apart. Pass i writes to work[i%2], but
// the last to dst, with the given twiddles, which may be nil.
func (c *stockham) transform(dst []complex128, dstStride int, src []complex128, srcStride, lanes int, work [2][]complex128, twiddles []complex128, twiddleAdvance int) {
	if c.rows == 1 {
		copy(dst[:lanes], src)
		return
	}
	done := 1 // the length of the transforms so far
	for i, radix := range c.radices {
		p := vec.Pass{Radix: radix, Src: src, SrcStep: c.rows / radix * srcStride}
		if i == len(c.twiddles) {
			p.Groups, p.Lanes, p.SrcAdvance = done, lanes, srcStride
			p.Dst = dst
			p.DstStep = done * dstStride
			p.DstAdvance = dstStride
			p.Twiddles = twiddles
			p.TwiddleAdvance = twiddleAdvance
		} else {
			p.Groups, p.Lanes, p.SrcAdvance = c.rows/radix/done, done*lanes, done*srcStride
			p.Dst = work[i%2]
			p.DstStep = p.Lanes
			p.DstAdvance = radix * p.Lanes
			p.Twiddles = c.twiddles[i]
			p.TwiddleAdvance = radix
		}
		c.set.Butterflies(p)
		src = p.Dst
		srcStride = lanes
		done *= radix
	}
}

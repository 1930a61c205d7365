package line

import (
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A stage is a matrix whose rows are cut into blocks.
type stage struct {
	set    *vec.Set
	rows   int
	blocks []block
	// repeats, unless nil, is the same matrix again for a single line, which then is a matrix of its parts.
	repeats []repeat
	// halves, unless nil, takes the place of the blocks. It acts on the even and the odd part (evenodd.go).
	halves *stage
}

// A repeat is a block that comes several times along the diagonal.
type repeat struct {
	block
	times int
}

// addRepeat adds the next block on the diagonal.
func (s *stage) addRepeat(b block) {
	if last := len(s.repeats) - 1; last >= 0 && s.repeats[last].entries == b.entries {
		s.repeats[last].times++
		return
	}
	s.repeats = append(s.repeats, repeat{b, 1})
}

// A block is some rows of a stage, from the first column that is not zero to the last.
type block struct {
	row, col int
	*entries
}

// entries are those of a block, and can be shared.
type entries struct {
	vec.Panel[float64]
	transposed func() *vec.Panel[float64]
}

func newEntries(p vec.Panel[float64]) *entries {
	return &entries{p, sync.OnceValue(func() *vec.Panel[float64] {
		t := scratch.Panel[float64](new(scratch.Stack), p.Lanes, p.Rows) // aligned for the vector loads
		t.Transpose(p)
		return &t
	})}
}

// newStage cuts a matrix into blocks of about the given height. span returns the columns of a
// row that may not be zero.
func newStage(rows, height int, span func(i int) (first int, values []float64)) *stage {
	s := &stage{set: vec.Active, rows: rows}
	s.blocks = make([]block, 0, rows/height+1)
	var spare []float64
	for row, end := range blockRows(rows, height) {
		lo, lanes := nonzeroColumns(row, end, span)
		p := vec.Packed(slices.Grow(spare[:0], (end-row)*lanes)[:(end-row)*lanes], end-row, lanes)
		clear(p.Data)
		for i := row; i < end; i++ {
			if first, values := withoutZeros(span(i)); len(values) > 0 {
				copy(p.Row(i - row)[first-lo:], values)
			}
		}
		if last := len(s.blocks) - 1; last >= 0 && s.blocks[last].Rows == p.Rows && slices.Equal(s.blocks[last].Data, p.Data) {
			s.blocks = append(s.blocks, block{row, lo, s.blocks[last].entries})
			spare = p.Data // as in the middle of a band
		} else {
			s.blocks = append(s.blocks, block{row, lo, newEntries(p)})
			spare = nil
		}
	}
	return s
}

func withoutZeros(first int, values []float64) (int, []float64) {
	for len(values) > 0 && values[0] == 0 {
		first += 1
		values = values[1:]
	}
	for len(values) > 0 && values[len(values)-1] == 0 {
		values = values[:len(values)-1]
	}
	return first, values
}

// stageOf returns the stage for a matrix that is given whole. It keeps m.
func stageOf(m vec.Panel[float64], height int) *stage {
	span := func(i int) (int, []float64) { return 0, m.Row(i) }
	if m.Rows*m.Lanes > denseTile {
		return newStage(m.Rows, height, span)
	}
	s := &stage{set: vec.Active, rows: m.Rows}
	for row, end := range blockRows(m.Rows, height) { // so small that packing the blocks gains nothing
		first, lanes := nonzeroColumns(row, end, span)
		s.blocks = append(s.blocks, block{row, first, newEntries(m.Slice(row, end).Columns(first, first+lanes))})
	}
	return s
}

// blockRows yields the first row of each block and the one after its last. It leaves no sliver at the end.
func blockRows(rows, height int) iter.Seq2[int, int] {
	return func(yield func(row, end int) bool) {
		for row, end := 0, 0; row < rows; row = end {
			end = row + height
			if end+vec.MinLanes/2 > rows {
				end = rows
			}
			if !yield(row, end) {
				return
			}
		}
	}
}

// nonzeroColumns returns the columns in which some rows are not all zero, and one at least.
func nonzeroColumns(row, end int, span func(i int) (first int, values []float64)) (first, count int) {
	lo, hi := math.MaxInt, 0
	for i := row; i < end; i++ {
		if first, values := withoutZeros(span(i)); len(values) > 0 {
			lo = min(lo, first)
			hi = max(hi, first+len(values))
		}
	}
	lo = min(lo, hi)
	return lo, max(1, hi-lo)
}

// along sets each row of dst to the product with that row of src.
func (s *stage) along(dst, src vec.Panel[float64], ws *scratch.Stack) {
	if s.halves != nil {
		s.alongHalves(dst, src, ws)
		return
	}
	if dst.Rows == 1 && s.repeats != nil {
		for _, r := range s.repeats {
			r.along(s.set, vec.Packed(dst.Data[r.row:], r.times, r.Rows), vec.Packed(src.Data[r.col:], r.times, r.Lanes))
		}
		return
	}
	for _, b := range s.blocks {
		b.along(s.set, vec.Panel[float64]{Data: dst.Data[b.row:], Rows: dst.Rows, Stride: dst.Stride}, vec.Panel[float64]{Data: src.Data[b.col:], Stride: src.Stride})
	}
}

// along takes the block's own columns of dst and src, and reads neither's Lanes.
func (b block) along(set *vec.Set, dst, src vec.Panel[float64]) {
	t := b.transposed()
	dst.Lanes = t.Lanes
	for k, group, mode := 0, b.termsAtOnce(), vec.Replace; k < t.Rows; k, mode = k+group, vec.Accumulate {
		terms := min(group, t.Rows-k)
		set.MatMul(dst,
			vec.Panel[float64]{Data: src.Data[k:], Rows: dst.Rows, Lanes: terms, Stride: src.Stride},
			vec.Panel[float64]{Data: t.Data[k*t.Stride:], Rows: terms, Lanes: t.Lanes, Stride: t.Stride}, mode)
	}
}

// scaled returns the stage with each entry multiplied by a weight for its row and column.
func (s *stage) scaled(weight func(row, col int) float64) *stage {
	scaled := &stage{set: s.set, rows: s.rows}
	for _, b := range s.blocks {
		own := vec.NewPanel(b.Rows, b.Lanes)
		for i := range b.Rows {
			values := own.Row(i)
			for j, v := range b.Row(i) {
				values[j] = v * weight(b.row+i, b.col+j)
			}
		}
		scaled.blocks = append(scaled.blocks, block{b.row, b.col, newEntries(own)})
	}
	return scaled
}

// A vecMat is a block of a stage, ready for one short vector.
type vecMat struct {
	row, col           int
	vec.Panel[float64] // transposed
}

// forOneVector returns the function that sets dst to the product with a short x, and keeps subnormals.
func (s *stage) forOneVector() func(dst, x []float64) {
	blocks := make([]vecMat, len(s.blocks))
	set := s.set
	for i, b := range s.blocks {
		blocks[i] = vecMat{b.row, b.col, *b.transposed()}
	}
	return func(dst, x []float64) {
		for i := range blocks {
			b := &blocks[i]
			set.VecMat(dst[b.row:][:b.Lanes], x[b.col:][:b.Rows], b.Data, b.Stride)
		}
	}
}

// termsAtOnce returns the terms in one matrix product. Long sums go in groups, which keeps their
// rounding small, and the rows that are read at once few enough for the prefetcher.
func (b block) termsAtOnce() int {
	if b.Lanes > 4*sumGroup {
		return sumGroup
	}
	return b.Lanes
}

// stageJob is the task that multiplies a panel by each block of a stage.
type stageJob struct {
	*stage
	dst, src vec.Panel[float64]
	finish   vec.Finisher
}

func (j stageJob) Do(part int, _ *scratch.Stack) {
	b := j.blocks[part]
	dst := j.dst.Slice(b.row, b.row+b.Rows)
	for k, group, mode := 0, b.termsAtOnce(), vec.Replace; k < b.Lanes; k, mode = k+group, vec.Accumulate {
		end := min(k+group, b.Lanes)
		j.set.MatMul(dst, b.Columns(k, end), j.src.Slice(b.col+k, b.col+end), mode)
	}
	j.finish.From(b.row * dst.Stride).Run(dst)
}

// down sets dst to the product with src. They do not overlap.
func (s *stage) down(dst, src vec.Panel[float64], finish vec.Finisher, workers int, ws *scratch.Stack) {
	switch {
	case dst.Stride == 1 && src.Stride == 1:
		s.along(vec.Packed(dst.Data, 1, dst.Rows), vec.Packed(src.Data, 1, src.Rows), ws)
		finish.Run(dst)
	case s.halves != nil:
		s.downHalves(dst, src, finish, ws)
	default:
		parallel.Each(stageJob{s, dst, src, finish}, len(s.blocks), workers, ws)
	}
}

// throughStages sets dst to the product of the stages with src. They do not overlap.
func throughStages(stages []*stage, dst, src vec.Panel[float64], finish vec.Finisher, workers int, ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	for _, s := range stages[:len(stages)-1] {
		next := scratch.Panel[float64](ws, s.rows, src.Lanes)
		s.down(next, src, vec.Finisher{}, workers, ws)
		src = next
	}
	stages[len(stages)-1].down(dst, src, finish, workers, ws)
}

func oneBlock(e *entries) *stage {
	return &stage{set: vec.Active, rows: e.Rows, blocks: []block{{entries: e}}}
}

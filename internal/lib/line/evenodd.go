package line

import (
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// The even-odd decomposition (Solomonoff, 1992). A matrix that is the same with its indices reversed keeps the even part
// of a vector, (x + Jx)/2, apart from the odd one. Half of each describes it, so the product is two of half the order: half the
// multiply-adds, for two more passes. Rounding at one end of the axis then shows at the other.

const (
	evenOddCost = 0.3 // of a pass for each point, with what shorter sums lose
	// evenOddTile is the elements that go through all three steps at once, in the first-level cache.
	evenOddTile = 1536
)

func (op Operator[T]) byEvenOdd(float64) (c Candidate[T]) {
	n := op.Rows
	if !op.isCentrosymmetric() || n < 2*vec.MinLanes || n > maxFullRows || op.Batch < vec.MinLanes || !op.affords(n*n) {
		return c
	}
	cost := op.storedCost(n, scalar.CeilDiv(n, 2)) + 2*evenOddCost*float64(n)
	return Candidate[T]{Cost: cost, build: func() (method[T], []Entry[T]) {
		ws := scratch.Get()
		defer ws.Put()
		return storedWhole[T](evenOddStage(op.wholeMatrix(n, ws)))
	}}
}

// isCentrosymmetric reports whether op is a diffusion without drift, between walls that are alike.
func (op Operator[T]) isCentrosymmetric() bool {
	w := op.Walls
	if op.Smooth == nil || op.Smooth.Shift != 0 || w.Drift != nil || w.Low != w.High {
		return false
	}
	return w.Low.isMirror() || w.Corners != nil && w.Corners.areAlike()
}

// evenOddStage returns the stage for m, from its upper half.
func evenOddStage(m vec.Panel[float64]) *stage {
	n := m.Rows
	odds := n / 2
	evens := n - odds
	even, odd := vec.NewPanel(evens, evens), vec.NewPanel(odds, odds)
	for i := range evens {
		row := m.Row(i)
		copy(even.Row(i), row)
		for k := range odds {
			even.Row(i)[k] += row[n-1-k]
			if i < odds { // the odd part is stored from the middle outwards
				odd.Row(odds - 1 - i)[odds-1-k] = row[k] - row[n-1-k]
			}
		}
	}
	if evens > odds { // the middle is its own mirror image, and so is added to itself
		scaleBy(even.Row(odds), 0.5)
	}
	halves := &stage{set: vec.Active, rows: n, blocks: []block{{0, 0, newEntries(even)}, {evens, evens, newEntries(odd)}}}
	return &stage{set: vec.Active, rows: n, halves: halves}
}

// alongHalves is along for a stage with halves.
func (s *stage) alongHalves(dst, src vec.Panel[float64], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	count := scalar.RoundUp(evenOddTile/s.rows, 4)
	parts, products := scratch.Panel[float64](ws, count, s.rows), scratch.Panel[float64](ws, count, s.rows)
	for i := 0; i < dst.Rows; i += count {
		rows := min(count, dst.Rows-i)
		s.set.EvenOddColumns(parts.Slice(0, rows), src.Every(i, 1, rows), 0.5)
		s.halves.along(products.Slice(0, rows), parts.Slice(0, rows), ws)
		s.set.EvenOddColumns(dst.Every(i, 1, rows), products.Slice(0, rows), 1)
	}
}

// downHalves is down for a stage with halves, on one worker.
func (s *stage) downHalves(dst, src vec.Panel[float64], finish vec.Finisher, ws *scratch.Stack) {
	const wholeTiles = 96 // lanes, in every set
	defer ws.Release(ws.Mark())
	width := min(dst.Lanes, wholeTiles)
	parts, products := scratch.Panel[float64](ws, s.rows, width), scratch.Panel[float64](ws, s.rows, width)
	for j := 0; j < dst.Lanes; j += width {
		end := min(j+width, dst.Lanes)
		s.set.EvenOddRows(parts.Columns(0, end-j), src.Columns(j, end), 0.5)
		s.halves.down(products.Columns(0, end-j), parts.Columns(0, end-j), vec.Finisher{}, 1, ws)
		s.set.EvenOddRows(dst.Columns(j, end), products.Columns(0, end-j), 1)
	}
	finish.Run(dst)
}

package line

import (
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A short axis is fastest as a plain matrix product, which has no images to mirror, and along
// the first axis of a grid takes many lines at once. Unless the entries are given, they come
// from multiplying unit vectors by the next best method.

const (
	maxFullRows = 256  // rows of a matrix without a narrow band
	maxBanded   = 1024 // and with one
	// probingCost is that of the plan that finds the entries, and entryCost that of each.
	probingCost, entryCost = 4000, 2
)

func storedWhole[T scalar.Number](s *stage) (method[T], []Entry[T]) {
	return &factored[T]{[]*stage{s}, max(64, denseTile/s.rows&^31)}, nil
}

func (op Operator[T]) byEntries(float64) Candidate[T] {
	n := op.Rows * scalar.Parts[T]()
	return Candidate[T]{isFactored: true, Cost: op.factoredCost(float64(n * n)), build: func() (method[T], []Entry[T]) {
		return storedWhole[T](stageOf(realMatrix(op.Dense()), op.blockHeight(n)))
	}}
}

func (op Operator[T]) byDense(limit float64) (c Candidate[T]) {
	n := op.Rows
	if !scalar.IsReal[T]() || op.Rows != op.Cols || op.Walls.Low == Open || n > maxBanded {
		return c
	}
	reach, taps := n, n
	if op.Kernel != nil && (2*op.MinTaps < n || op.Walls.Drift != nil && op.MinTaps < n) && op.factoredCost(float64(n*op.MinTaps))-2*passCost*float64(n) < limit {
		k := op.Kernel()
		reach = min(n, 2+k.Reach())
		taps = len(k.Taps) + 4 // with drift they lie to one side
	}
	band := min(n, 2*reach+1, taps)
	height := op.blockHeight(band)
	if op.Walls.Low == Periodic {
		reach = n // the band goes round
	}
	isNarrow := 2*reach <= maxFullRows || op.Walls.Drift != nil && band <= 2*maxFullRows // the others pay for folding
	if !isNarrow && n > maxFullRows || !op.affords(min(n, 2*(reach+height))*min(n, band+height)) {
		return c
	}
	terms := min(n, band+height-band*band/(4*n))
	cost := op.storedCost(band, terms) + op.share(float64(band)*min(op.probeCost(), max(limit, 0)))
	return Candidate[T]{isFactored: true, Cost: cost, build: func() (method[T], []Entry[T]) {
		ws := scratch.Get()
		defer ws.Put()
		if n*n > denseTile {
			return storedWhole[T](newStage(n, height, op.probeBand(reach, ws)))
		}
		return storedWhole[T](stageOf(op.wholeMatrix(reach, ws), height))
	}}
}

// storedCost returns the cost of finding a band of the entries, and of a product with so many terms in a row.
func (op Operator[T]) storedCost(band, terms int) float64 {
	n := op.Rows
	cost := op.factoredCost(float64(op.streamed(n*terms))) + op.share(probingCost+entryCost*float64(band*n))
	if op.Faster != nil && op.Faster.isStored && n*op.Batch <= maxStored {
		cost -= 3 * passCost * float64(n) // SweepStored saves a copy on both axes, and the blocks of columns
	}
	return cost
}

// wholeMatrix returns the entries, which lie within reach of the diagonal.
func (op Operator[T]) wholeMatrix(reach int, ws *scratch.Stack) vec.Panel[float64] {
	rows := op.probeBand(reach, ws)
	whole := vec.NewPanel(op.Rows, op.Rows)
	for i := range op.Rows {
		first, values := rows(i)
		copy(whole.Row(i)[first:], values)
	}
	return whole
}

// realMatrix returns the matrix that acts on interleaved parts.
func realMatrix[T scalar.Number](entries vec.Panel[T]) vec.Panel[float64] {
	if scalar.IsReal[T]() {
		return entries.Real()
	}
	m := vec.NewPanel(2*entries.Rows, 2*entries.Rows)
	for i := range entries.Rows {
		for j := range entries.Rows {
			z := scalar.Complex(entries.Row(i)[j])
			m.Row(2 * i)[2*j], m.Row(2 * i)[2*j+1] = real(z), -imag(z)
			m.Row(2*i + 1)[2*j] = imag(z)
			m.Row(2*i + 1)[2*j+1] = real(z)
		}
	}
	return m
}

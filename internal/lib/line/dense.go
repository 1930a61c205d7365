package line

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A short axis is fastest as a plain matrix product, which has no images to mirror, and along
// the first axis of a grid takes many lines at once. Unless the entries are given, they come
// from multiplying unit vectors by the next best method.

const (
	maxDense  = 256  // rows of a matrix without a narrow band
	maxBanded = 1024 // and with one
	// denseTile is the elements of a panel that are copied at once.
	denseTile = 1 << 12
)

func (op Operator[T]) byDense(limit float64) (c Candidate[T]) {
	n := op.Rows * scalar.Parts[T]()
	build := func(s *stage) (method[T], []Entry[T]) {
		return &factored[T]{[]*stage{s}, max(64, denseTile/n&^31)}, nil
	}
	if op.Dense != nil {
		return Candidate[T]{"dense", op.factoredCost(float64(n * n)), 0, func() (method[T], []Entry[T]) {
			return build(stageOf(realMatrix(op.Dense()), op.blockHeight(n)))
		}}
	}
	if op.probed || !scalar.IsReal[T]() || op.Rows != op.Cols || op.Walls.Low == Open || n > maxBanded {
		return c
	}
	reach := n
	if op.Kernel != nil && 2*op.MinTaps < n {
		k := op.Kernel()
		reach = min(n, 2+max(-k.First, k.First+len(k.Taps)-1))
	}
	band, height := min(n, 2*reach+1), op.blockHeight(2*reach+1)
	if op.Walls.Low == Periodic {
		reach = n // the band goes round
	}
	if 2*reach > maxDense && n > maxDense || !op.affords(min(n, 2*(reach+height))*min(n, band+height)) {
		return c
	}
	terms := min(n, band+height-band*band/(4*n))
	cost := op.factoredCost(float64(n * terms))
	if op.Lean { // the plan serves only a few products, which share the probing
		cost += 5 * float64(band*n) / float64(op.Batch)
	}
	if op.Faster != nil && op.Faster.footprint.stages != nil && n*op.Batch <= maxStored {
		cost -= 2 * passCost * float64(n) // SweepStored saves a copy on both axes
	}
	return Candidate[T]{"dense", cost, 0, func() (method[T], []Entry[T]) {
		ws := scratch.Get()
		defer ws.Put()
		return build(newStage(n, height, op.probeBand(reach, ws)))
	}}
}

// realMatrix returns the matrix that acts on interleaved parts.
func realMatrix[T scalar.Number](entries vec.Panel[T]) vec.Panel[float64] {
	parts := scalar.Parts[T]()
	m := vec.NewPanel(entries.Rows*parts, entries.Rows*parts)
	for i := range m.Rows {
		for j := range m.Lanes {
			z := scalar.Complex(entries.Row(i / parts)[j/parts])
			m.Row(i)[j] = [3]float64{-imag(z), real(z), imag(z)}[1+i%parts-j%parts]
		}
	}
	return m
}

// prober returns a function that multiplies a real line in place, by a method with no
// stored entries.
func (op Operator[T]) prober(only func(Operator[T], float64) Candidate[T]) func(x []float64) {
	op.probed, op.Across, op.Batch, op.Faster = true, false, 0, nil
	c := op.Cheapest()
	if only != nil {
		c = only(op, math.Inf(1))
	}
	plan := op.Plan(c)
	return func(x []float64) { plan.Apply(scalar.View[T](x), scalar.View[T](x), scalar.One, 1) }
}

// probeBand returns the rows of a matrix whose entries are within reach of the diagonal.
// Columns that share no row are found by one product.
func (op Operator[T]) probeBand(reach int, ws *scratch.Stack) func(i int) (first int, values []float64) {
	n, width := op.Rows, min(op.Rows, 2*reach+1)
	var only func(Operator[T], float64) Candidate[T]
	if reach < n {
		only = Operator[T].byDirect // which leaves nothing outside the band
	}
	multiply, x, rows := op.prober(only), scratch.Take[float64](ws, n), vec.Packed(scratch.Take[float64](ws, n*width), n, width)
	clear(rows.Data)
	first := func(i int) int { return min(max(0, i-reach), n-width) }
	for phase := range width {
		clear(x)
		for j := phase; j < n; j += width {
			x[j] = 1
		}
		multiply(x)
		for j := phase; j < n; j += width {
			top := max(0, j-reach)
			column := x[top:min(n, j+reach+1)]
			if op.Conserves && !op.Entrywise {
				conserve(column)
			}
			for k, v := range column {
				rows.Data[(top+k)*width+j-first(top+k)] = v
			}
		}
	}
	return func(i int) (int, []float64) { return first(i), rows.Row(i) }
}

// conserve makes a column sum to 1, without the terms that rounding would lose every time.
func conserve(column []float64) {
	for i, v := range column {
		if v < 0x1p-51 {
			column[i] = 0
		}
	}
	Normalize(column, dd.Float(1))
}

package line

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A method that stores entries can find them by multiplying unit vectors, with the best method that stores none.

// prober returns a function that multiplies a real line in place, by a method with no
// stored entries.
func (op Operator[T]) prober() func(x []float64) {
	op.probed, op.Across, op.Batch, op.Faster = true, false, 0, nil
	plan := op.Plan(op.cheapest(op))
	return func(x []float64) { plan.Apply(scalar.View[T](x), scalar.View[T](x), scalar.One, 1) }
}

// probeBand returns the rows of a matrix whose entries are within reach of the diagonal.
// Columns that share no row are found in one lane of a product.
func (op Operator[T]) probeBand(reach int, ws *scratch.Stack) func(i int) (first int, values []float64) {
	n := op.Rows
	width := min(op.Rows, 2*reach+1)
	if op.hasPlainMirrors() && reach < n {
		return op.mirroredRows(reach, ws)
	}
	probes := scratch.Panel[float64](ws, n, max(width, vec.MinLanes))
	probes.Clear()
	for j := range n {
		probes.Row(j)[j%width] = 1
	}
	if op.hasComposite() || op.outrunsLine() {
		op.probeByLines(probes, ws)
	} else {
		op.probeByPanel(probes, reach, ws)
	}
	if op.Walls.Drift != nil && !op.Entrywise {
		dropFaint(probes)
	}
	if op.Conserves && !op.Entrywise {
		columns := scratch.Panel[float64](ws, probes.Lanes, n)
		columns.Transpose(probes)
		for j := range n {
			conserve(columns.Row(j % width)[max(0, j-reach):min(n, j+reach+1)])
		}
		probes.Transpose(columns)
	}
	turned := scratch.Take[float64](ws, width)
	return func(i int) (int, []float64) {
		first := min(max(0, i-reach), n-width)
		row := probes.Row(i)[:width]
		copy(turned[copy(turned, row[first%width:]):], row)
		from := max(first, i-reach)
		to := min(first+width, i+reach+1)
		return from, turned[from-first : to-first]
	}
}

// probeCost returns that of the product for one lane of probeBand, or 0 if it is negligible.
func (op Operator[T]) probeCost() float64 {
	switch {
	case op.hasComposite():
		return op.Composite.Cost
	case op.hasKernel() && !op.hasModes() && !op.hasPlainMirrors():
		return op.withWalls(op.directCost(float64(op.Rows), float64(op.MinTaps)))
	}
	return 0
}

// probeByPanel multiplies all the lanes of probes at once.
func (op Operator[T]) probeByPanel(probes vec.Panel[float64], reach int, ws *scratch.Stack) {
	op.probed, op.Across, op.Batch, op.Faster = true, true, 0, nil
	c := op.direct(op) // which leaves nothing outside the band
	if reach >= op.Rows && op.Modes != nil || c.build == nil {
		c = op.cheapest(op)
	}
	floor := vec.Finisher{On: op.NonNegative, Finish: vec.Finish{Gain: 1, Hi: math.Inf(1)}}
	any(op.Plan(c)).(*Plan[float64]).Sweep(Sweep[float64]{Panel: probes, Workers: 1, Finish: floor}, ws)
}

// outrunsLine reports whether a product is a convolution that reaches far past the walls. In a panel each lane would
// hold all those images, and with drift the direct product would take the square of their length.
func (op Operator[T]) outrunsLine() bool {
	return op.hasKernel() && !op.hasModes() && op.Kernel().Reach() > 2*op.Rows
}

// probeByLines multiplies the lanes of probes one by one.
func (op Operator[T]) probeByLines(probes vec.Panel[float64], ws *scratch.Stack) {
	multiply := op.prober()
	lines := scratch.Panel[float64](ws, probes.Lanes, probes.Rows)
	lines.Transpose(probes)
	for j := range lines.Rows {
		multiply(lines.Row(j))
	}
	probes.Transpose(lines)
}

// dropFaint sets the entries that are far below the rounding of the largest to zero. Images that drift has faded
// would otherwise fill the matrix outside its band.
func dropFaint(m vec.Panel[float64]) {
	largest := 0.0
	for i := range m.Rows {
		largest = max(largest, f64.MaxAbs(m.Row(i)))
	}
	faint := 0x1p-80 * largest
	for i := range m.Rows {
		row := m.Row(i)
		for j, v := range row {
			if math.Abs(v) < faint {
				row[j] = 0
			}
		}
	}
}

// hasPlainMirrors reports whether an entry is just the sum of the taps that fall on its column or its images.
func (op Operator[T]) hasPlainMirrors() bool {
	w := op.Walls
	return w.Drift == nil && w.Low.isMirror() && w.High.isMirror() && !op.Conserves && op.Kernel != nil && op.Kernel().Extra == nil
}

// mirroredRows is probeBand for such a matrix, without a product.
func (op Operator[T]) mirroredRows(reach int, ws *scratch.Stack) func(i int) (first int, values []float64) {
	k := op.Kernel()
	n := op.Rows
	taps := scalar.Floats(k.Taps)
	whole := scratch.Take[float64](ws, n)
	return func(i int) (int, []float64) {
		if i+k.First >= 0 && i+k.First+len(taps) <= n {
			return i + k.First, taps
		}
		first := max(0, i-reach)
		end := min(n, i+reach+1)
		clear(whole[first:end])
		for t := 0; t < len(taps); {
			r := op.Walls.locate(i+k.First+t, n, len(taps))
			count := min(r.length, len(taps)-t)
			if r.sign != 0 {
				for j, tap := range taps[t:][:count] {
					whole[r.source+j*r.step] += r.sign * tap
				}
			}
			t += count
		}
		if op.NonNegative {
			f64.ReLUInPlace(whole[first:end])
		}
		return first, whole[first:end]
	}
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

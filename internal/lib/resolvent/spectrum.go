package resolvent

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/scratch"
)

// SlowestLine returns the layered line axis as the mode across it that decays least sees it. That has the largest
// eigenvalue of the grid.
func (g *Grid) SlowestLine() *Axis {
	rate := slices.Min(g.rates)
	if rate == 0 {
		return g.line
	}
	line := &Axis{N: g.line.N, Cells: slices.Clone(g.line.Cells), IsLayered: true}
	for i := range line.Cells {
		c := &line.Cells[i]
		c.Loss += c.Across * rate
		c.ColumnLoss += c.Across * rate
	}
	return line
}

// IsAbove reports whether z is above every eigenvalue: whether every pivot of z − L is positive.
func (a *Axis) IsAbove(z float64) bool {
	l := realLines.Get().(*Line[float64])
	defer realLines.Put(l)
	l.Factor(a, z, 0)
	isBad := func(inverse float64) bool { return !(inverse >= 0 && inverse <= math.MaxFloat64) }
	return !isBad(l.last) && !slices.ContainsFunc(l.pairs, func(p pair[float64]) bool { return isBad(p.inverse) })
}

// Samples are the points at which Norms looks. Several at once hide the latency of each.
type Samples [4]complex128

// Norms returns ‖(z − L)⁻¹‖∞ of a layered axis at each z.
//
// An entry of the inverse is the diagonal one of its column, times the ratios of rates to pivots on the way there,
// with the pivots of the elimination that runs that way (Meurant, 1992). So the sums of the magnitudes follow a recurrence.
func (a *Axis) Norms(z Samples) (norms [len(Samples{})]float64) {
	ws := scratch.Get()
	defer ws.Put()
	form := a.balancedSide()
	if form == nil {
		form = a.rows()
	}
	const lanes = len(z)
	fromBelow := scratch.Take[complex128](ws, lanes*a.N) // what the elimination upwards adds to each pivot
	upwards := scratch.Take[float64](ws, lanes*a.N)      // Upper/|pivot|
	diagonals := scratch.Take[float64](ws, lanes*a.N)
	downwards := scratch.Take[float64](ws, lanes*a.N)
	sums := scratch.Take[float64](ws, lanes*a.N) // of the diagonal and what is to its right
	var shares Samples
	for i, e := range form {
		for k := range lanes {
			fromBelow[lanes*i+k] = times(shares[k], e.Lower)
			excess := times(z[k], e.Mass) + complex(e.Loss, 0) + fromBelow[lanes*i+k]
			inverse, size := invert(excess + complex(e.Upper, 0))
			shares[k] = excess * inverse
			upwards[lanes*i+k] = a.Cells[i].Upper * size
		}
	}
	shares = Samples{}
	var running [lanes]float64
	for i, e := range slices.Backward(form) {
		for k := range lanes {
			excess := times(z[k], e.Mass) + complex(e.Loss, 0) + times(shares[k], e.Upper)
			_, size := invert(excess + fromBelow[lanes*i+k])
			diagonals[lanes*i+k] = e.Mass * size
			running[k] = diagonals[lanes*i+k] + upwards[lanes*i+k]*running[k]
			sums[lanes*i+k] = running[k]
			inverse, size := invert(excess + complex(e.Lower, 0))
			shares[k] = excess * inverse
			downwards[lanes*i+k] = a.Cells[i].Lower * size
		}
	}
	running = [lanes]float64{}
	for j, diagonal := range diagonals {
		k := j % lanes
		left := downwards[j] * running[k]
		norms[k] = max(norms[k], left+sums[j])
		running[k] = left + diagonal
	}
	return norms
}

func times(z complex128, x float64) complex128 { return complex(real(z)*x, imag(z)*x) }

// invert returns 1/z and its magnitude, for a z whose square is in range.
func invert(z complex128) (inverse complex128, size float64) {
	square := 1 / (real(z)*real(z) + imag(z)*imag(z))
	return complex(real(z)*square, -imag(z)*square), math.Sqrt(square)
}

package resolvent

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/vec"
)

// The rounding of L·u acts as a source, which a long run adds up wherever L damps little. So each axis is written in the
// form whose terms vanish at its steady state. Mostly that is in differences,
//
//	Lower·(uᵢ₋₁ − uᵢ) + Upper·(uᵢ₊₁ − uᵢ) − Loss·uᵢ,
//
// which keeps a constant exactly. Where drift piles u up against a wall, it is in the flows through the two faces,
//
//	(Lowerᵢ·uᵢ₋₁ − Upperᵢ₋₁·uᵢ) − (Lowerᵢ₊₁·uᵢ − Upperᵢ·uᵢ₊₁) − ColumnLoss·uᵢ,
//
// which keeps the total: a flow is rounded alike in the cell that it leaves and the one that it enters.

// A Product multiplies by an Operator.
type Product struct {
	Operator
	inFlows []bool // for each axis
}

// NewProduct returns the product with o.
func (o Operator) NewProduct() Product {
	p := Product{o, make([]bool, len(o.Axes))}
	for i, a := range o.Axes {
		p.inFlows[i] = !a.Ring && slices.ContainsFunc(a.Cells, func(c Cell) bool { return c.Loss < min(0, c.ColumnLoss) })
	}
	return p
}

// terms returns three that add up to element i of Mass·L·u along an axis.
func (p Product) terms(axis, i int, below, own, above float64) (first, second, loss float64) {
	a := p.Axes[axis]
	c := a.At(i)
	if !p.inFlows[axis] {
		return c.Lower * (below - own), c.Upper * (above - own), -c.Loss * own
	}
	if i > 0 {
		first = flow(a.At(i-1), c, below, own)
	}
	if i < a.N-1 {
		second = -flow(c, a.At(i+1), own, above)
	}
	return first, second, -c.ColumnLoss * own
}

// flow returns what passes up through the face between two cells. The conversions keep a compiler from fusing it in two ways.
func flow(lower, upper *Cell, below, above float64) float64 {
	return float64(float64(upper.Lower*below) - float64(lower.Upper*above))
}

// Add adds L·u to dst.
func (p Product) Add(dst, u []float64) { p.addAlong(len(p.Axes)-1, dst, u, false) }

// AddMagnitudes adds to dst the magnitudes of the terms of L·u, which its rounding is a share of.
func (p Product) AddMagnitudes(dst, u []float64) { p.addAlong(len(p.Axes)-1, dst, u, true) }

func sum(first, second, third float64, ofMagnitudes bool) float64 {
	if ofMagnitudes {
		return math.Abs(first) + math.Abs(second) + math.Abs(third)
	}
	return first + second + third
}

// addAlong adds the part of the axes up to the given one, for a grid of just those. It finishes each
// plane while that is in the cache.
func (p Product) addAlong(axis int, dst, u []float64, ofMagnitudes bool) {
	if axis == 0 {
		p.addLine(dst, u, ofMagnitudes)
		return
	}
	a, first := p.Axes[axis], p.Axes[0]
	size := len(u) / a.N
	for i := range a.N {
		down, up := a.neighbours(i)
		out := dst[i*size:][:size]
		own := u[i*size:][:size]
		below := u[down*size:][:size]
		above := u[up*size:][:size]
		p.addAlong(axis-1, out, own, ofMagnitudes)
		if c := a.At(i); !first.IsLayered && !p.inFlows[axis] && !ofMagnitudes {
			vec.AddDifferences(out, own, below, above, c.Lower, c.Upper, c.Loss)
			continue
		}
		for start := 0; start < size; start += first.N {
			for j := range first.N {
				cell := first.At(j)
				k := start + j
				x, y, z := p.terms(axis, i, below[k], own[k], above[k])
				out[k] += cell.Across / cell.Mass * sum(x, y, z, ofMagnitudes)
			}
		}
	}
}

func (p Product) addLine(dst, u []float64, ofMagnitudes bool) {
	a := p.Axes[0]
	last := len(u) - 1
	add := func(i, down, up int) {
		x, y, z := p.terms(0, i, u[down], u[i], u[up])
		dst[i] += sum(sum(x, y, z, ofMagnitudes)/a.At(i).Mass, -p.Decay*u[i], 0, ofMagnitudes)
	}
	down, up := a.neighbours(0)
	add(0, down, up)
	if last == 0 {
		return
	}
	switch c := a.At(1); {
	case p.inFlows[0] || ofMagnitudes:
		for i := 1; i < last; i++ {
			add(i, i-1, i+1)
		}
	case a.IsLayered:
		for i := 1; i < last; i++ {
			c := &a.Cells[i]
			dst[i] += (c.Lower*(u[i-1]-u[i])+c.Upper*(u[i+1]-u[i])-c.Loss*u[i])/c.Mass - p.Decay*u[i]
		}
	default:
		vec.AddDifferences(dst[1:last], u[1:], u, u[2:], c.Lower, c.Upper, c.Loss+p.Decay)
	}
	down, up = a.neighbours(last)
	add(last, down, up)
}

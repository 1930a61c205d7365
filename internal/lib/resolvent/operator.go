package resolvent

import (
	"math"

	"github.com/triexp/triexp/internal/lib/vec"
)

// An Operator is L itself: the Kronecker sum of some axes, less Decay. All but the first are uniform and
// of unit Mass, and the first one's Across over its Mass multiplies them.
type Operator struct {
	Axes  []*Axis
	Decay float64
}

// Size returns the number of points.
func (o Operator) Size() int {
	size := 1
	for _, a := range o.Axes {
		size *= a.N
	}
	return size
}

// NewGrid returns the resolvent without the Decay, or nil as New does.
func (o Operator) NewGrid(workers int) *Grid {
	if o.Axes[0].IsLayered {
		return New(o.Axes, 0, workers)
	}
	return New(o.Axes, AnyAxis, workers)
}

// neighbours returns the points beside i. Past a wall, where the rate is 0, it returns i itself.
func (a *Axis) neighbours(i int) (below, above int) {
	if a.Ring {
		return (i + a.N - 1) % a.N, (i + 1) % a.N
	}
	return max(i-1, 0), min(i+1, a.N-1)
}

// AddProduct adds L·u to dst. It works on differences of u, so that a fine grid loses no digits of a smooth one.
func (o Operator) AddProduct(dst, u []float64) {
	o.addAlong(len(o.Axes)-1, dst, u, !o.Axes[0].IsLayered)
}

// addAlong adds the part of the axes up to the given one, for a grid of just those. It finishes each
// plane while that is in the cache.
func (o Operator) addAlong(axis int, dst, u []float64, isUniform bool) {
	if axis == 0 {
		o.addLine(dst, u, isUniform)
		return
	}
	a := o.Axes[axis]
	size := len(u) / o.Axes[axis].N
	for i := range a.N {
		down, up := a.neighbours(i)
		c := a.At(i)
		out := dst[i*size:][:size]
		own := u[i*size:][:size]
		below := u[down*size:][:size]
		above := u[up*size:][:size]
		o.addAlong(axis-1, out, own, isUniform)
		if isUniform {
			vec.AddDifferences(out, own, below, above, c.Lower, c.Upper, c.Loss)
			continue
		}
		for start := 0; start < size; start += o.Axes[0].N {
			for j := range o.Axes[0].N {
				cell := o.Axes[0].At(j)
				k := start + j
				out[k] += cell.Across / cell.Mass * c.apply(own[k], below[k], above[k])
			}
		}
	}
}

func (c *Cell) apply(own, below, above float64) float64 {
	return c.Lower*(below-own) + c.Upper*(above-own) - c.Loss*own
}

func (o Operator) addLine(dst, u []float64, isUniform bool) {
	a := o.Axes[0]
	last := len(u) - 1
	add := func(i, down, up int) {
		c := a.At(i)
		dst[i] += c.apply(u[i], u[down], u[up])/c.Mass - o.Decay*u[i]
	}
	down, up := a.neighbours(0)
	add(0, down, up)
	if last == 0 {
		return
	}
	if c := a.At(1); isUniform {
		vec.AddDifferences(dst[1:last], u[1:], u, u[2:], c.Lower, c.Upper, c.Loss+o.Decay)
	} else {
		for i := 1; i < last; i++ {
			add(i, i-1, i+1)
		}
	}
	down, up = a.neighbours(last)
	add(last, down, up)
}

// Entries calls add with terms that add up to each entry of L.
func (o Operator) Entries(add func(row, column int, value float64)) {
	first := o.Axes[0]
	index := make([]int, len(o.Axes))
	for row := range o.Size() {
		cell := first.At(index[0])
		stride := 1
		diagonal := -o.Decay
		weight := 1 / cell.Mass
		for k, a := range o.Axes {
			c := a.At(index[k])
			down, up := a.neighbours(index[k])
			if c.Lower != 0 {
				add(row, row+(down-index[k])*stride, weight*c.Lower)
			}
			if c.Upper != 0 {
				add(row, row+(up-index[k])*stride, weight*c.Upper)
			}
			diagonal -= weight * (c.Lower + c.Upper + c.Loss)
			stride *= a.N
			weight = cell.Across / cell.Mass
		}
		add(row, row, diagonal)
		for k, a := range o.Axes {
			index[k]++
			if index[k] < a.N {
				break
			}
			index[k] = 0
		}
	}
}

// Radius returns Gershgorin's bound on the magnitude of an eigenvalue.
func (o Operator) Radius() (radius float64) {
	width := func(c Cell) float64 { return c.Lower + c.Upper + math.Abs(c.Lower+c.Upper+c.Loss) }
	across := 0.0
	for _, a := range o.Axes[1:] {
		widest := 0.0
		for _, c := range a.Cells {
			widest = max(widest, width(c))
		}
		across += widest
	}
	for _, c := range o.Axes[0].Cells {
		radius = max(radius, (width(c)+c.Across*across)/c.Mass)
	}
	return radius + math.Abs(o.Decay)
}

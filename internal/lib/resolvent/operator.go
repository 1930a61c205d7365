package resolvent

import "math"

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

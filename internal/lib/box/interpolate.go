package box

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Interpolation is multilinear between nodes: the points of the grid, and the places on the walls
// beside them, where the walls' conditions give the value. A node on several walls takes each of them
// alike, so the result does not depend on the order of the axes.

// A bracket is the two nodes of an axis around a place. Nodes −1 and N are the walls.
type bracket struct {
	near, far int
	share     float64 // of the far one
	lift      float64 // the relative amount by which u lies above the line between them
}

// wallSide returns the side of a node that is a wall.
func (a Axis) wallSide(node int) (side int, isWall bool) {
	if node < 0 {
		return low, true
	}
	return high, node == a.N
}

func (a Axis) bracket(x float64) bracket {
	if a.stack != nil {
		return a.stack.bracket(a, x)
	}
	place := (x-a.Min)/a.Spacing() - a.offset()
	i := int(math.Floor(place))
	switch {
	case a.isPeriodic() || i >= 0 && i < a.N-1:
		return bracket{i % a.N, (i + 1) % a.N, place - float64(i), 0}
	case x == a.Min:
		return bracket{0, -1, 1, 0}
	case x == a.Max:
		return bracket{a.N - 1, a.N, 1, 0}
	case place < 0:
		return bracket{0, -1, min(1, -place/a.Ends[low].gap()), 0}
	}
	return bracket{a.N - 1, a.N, min(1, (place-float64(a.N-1))/a.Ends[high].gap()), 0}
}

// snap moves x onto a wall that it is within rounding of.
func (a Axis) snap(x float64) float64 {
	slack := min(0x1p-50*max(math.Abs(a.Min), math.Abs(a.Max)), a.Spacing()/4)
	for side := range a.Ends {
		if math.Abs(x-a.wall(side)) <= slack {
			return a.wall(side)
		}
	}
	return x
}

// Interpolate is heat.Problem.Interpolate, for one slab of a partition.
func (p Problem) Interpolate(u []float64, t float64, x []float64, partition Partition) (float64, error) {
	c, err := p.newProbe(u, t, x, partition)
	if err := partition.Agree(err); err != nil {
		return 0, err
	}
	v, isHeld := c.onHeldWalls()
	if !isHeld {
		v = c.between(len(x) - 1)
	}
	if c.err == nil && !scalar.Finite(v) {
		c.err = Fail(fault.ErrOverflow, "the value at x = %v", x)
	}
	if err := partition.Agree(c.err); err != nil {
		return 0, err
	}
	return v, nil
}

// A probe interpolates at one place.
type probe struct {
	*System
	u, x     []float64
	t        float64
	brackets []bracket
	node     []int              // that is being read
	known    map[string]float64 // the values of nodes on walls, which a corner needs many times
	err      error
}

func (p Problem) newProbe(u []float64, t float64, x []float64, partition Partition) (*probe, error) {
	sys, err := p.newSlabFor(u, partition)
	if err != nil {
		return nil, err
	}
	if len(x) != len(p.Axes) {
		return nil, Fail(fault.ErrInvalid, "x = %v, want one coordinate for each of the %d axes", x, len(p.Axes))
	}
	c := &probe{System: sys, u: u, t: t, node: make([]int, len(x))}
	for i, a := range p.Axes {
		place := a.snap(x[i])
		if !(place >= a.Min && place <= a.Max) {
			return nil, Fail(fault.ErrInvalid, "x[%d] = %v, but %s has its walls at %v and %v", i, x[i], a.title(i), a.Min, a.Max)
		}
		c.x = append(c.x, place)
		c.brackets = append(c.brackets, a.bracket(place))
	}
	return c, nil
}

// onHeldWalls returns the mean value of the held walls that the place lies on, or false if there is none.
func (c *probe) onHeldWalls() (value float64, ok bool) {
	count := 0.0
	for i, a := range c.Axes {
		for side, b := range a.Ends {
			if b.isHeld() && c.x[i] == a.wall(side) {
				count++
				value += (c.wallValue(i, side, c.x) - value) / count
			}
		}
	}
	return value, count > 0
}

// between interpolates along the axes up to the given one. The node is fixed on the others.
func (c *probe) between(axis int) float64 {
	if axis < 0 {
		return c.atNode()
	}
	b := c.brackets[axis]
	c.node[axis] = b.near
	near := c.between(axis - 1)
	if b.share == 0 && b.lift == 0 {
		return near
	}
	c.node[axis] = b.far
	return (1 + b.lift) * ((1-b.share)*near + b.share*c.between(axis-1))
}

func (c *probe) atNode() float64 {
	var walls, held []int // axes
	for i, a := range c.Axes {
		if side, isWall := a.wallSide(c.node[i]); isWall {
			walls = append(walls, i)
			if a.Ends[side].isHeld() {
				held = append(held, i)
			}
		}
	}
	if walls == nil {
		return c.atPoint()
	}
	key := fmt.Sprint(c.node)
	if value, ok := c.known[key]; ok {
		return value
	}
	if held != nil {
		walls = held
	}
	// Two held walls may disagree at their corner. The nearer counts more, so that each is met continuously.
	value, weights := 0.0, 0.0
	for _, i := range walls {
		weight := 1.0
		if held != nil {
			weight = 1 / max(1-c.brackets[i].share, 0x1p-60)
		}
		weights += weight
		value += (c.byWall(i) - value) * (weight / weights)
	}
	if c.known == nil {
		c.known = map[string]float64{}
	}
	c.known[key] = value
	return value
}

// atPoint reads u from the process that has the node.
func (c *probe) atPoint() float64 {
	index, value := 0, 0.0
	for i := range slices.Backward(c.Axes) {
		first, count := c.extent(i)
		index = index*count + c.node[i] - first
	}
	if index >= 0 && index < len(c.u) {
		value = c.u[index]
	}
	if !scalar.Finite(value) {
		c.err = Fail(fault.ErrInvalid, "u[%d] = %v, want a finite number", index, value)
	}
	return c.Sum(dd.Float(value)).Hi
}

// byWall returns the value at the node from the condition of its wall on one axis.
func (c *probe) byWall(axis int) float64 {
	x := make([]float64, len(c.Axes))
	for i, a := range c.Axes {
		x[i] = a.position(c.node[i])
	}
	a, node := c.Axes[axis], c.node[axis]
	side, _ := a.wallSide(node)
	b := a.Ends[side]
	if b.isHeld() {
		return c.wallValue(axis, side, x)
	}
	c.node[axis] = c.brackets[axis].near
	nearest := c.atNode()
	c.node[axis] = node
	if !b.isExchange() {
		uniform, diffusivity := c.uniformAt(axis, side, c.node[0])
		if s := c.Axes[axis].stack; s != nil && b.kind == Neumann { // the slope holds on the wall, and thins out in a shell
			cell := side * (a.N - 1)
			uniform.Max = 2 * s.depth(s.layerOf(cell), cell, side, 1)
		}
		return uniform.onWall(diffusivity, side, nearest, c.wallValue(axis, side, x))
	}
	w := wall{Boundary: b, axis: axis, side: side}
	value, _, err := c.exchange(w, c.film(w, c.node[0]), c.t, x, slices.Clone(x), nearest)
	c.err = cmp.Or(c.err, err)
	return value
}

// position returns that of a node.
func (a Axis) position(node int) float64 {
	if side, isWall := a.wallSide(node); isWall {
		return a.wall(side)
	}
	return a.Point(node)
}

// wallValue returns the value, slope, ambient or inflow of a wall at x.
func (c *probe) wallValue(axis, side int, x []float64) float64 {
	b := c.Axes[axis].Ends[side]
	if b.profile == nil {
		return b.value
	}
	value := b.profile.at(c.t, slices.Clone(x))
	if !scalar.Finite(value) {
		c.err = c.badValue(axis, side, value, c.t, x)
	}
	return value
}

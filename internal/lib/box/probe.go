package box

import (
	"cmp"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Tabulate is heat.Problem.Tabulate.
func (p Problem) Tabulate(f func(x []float64) float64) []float64 {
	size := 1
	for _, a := range p.Axes {
		if a.N < 1 || size > math.MaxInt/a.N {
			return nil
		}
		size *= a.N
	}
	if len(p.Axes) == 0 || f == nil || !fault.Fits(size) {
		return nil
	}
	u, index, at, x := make([]float64, size), make([]int, len(p.Axes)), make([]float64, len(p.Axes)), make([]float64, len(p.Axes))
	for i, a := range p.Axes {
		at[i] = a.Point(0)
	}
	for k := range u {
		copy(x, at) // f may change x
		u[k] = f(x)
		for i := range index {
			index[i] = (index[i] + 1) % p.Axes[i].N
			if at[i] = p.Axes[i].Point(index[i]); index[i] > 0 {
				break
			}
		}
	}
	return u
}

func (p Problem) checkProbe(u []float64) error {
	size, err := p.check()
	if err != nil {
		return err
	}
	return CheckLength("u", u, size)
}

// Interpolate is heat.Problem.Interpolate.
func (p Problem) Interpolate(u []float64, t float64, x []float64) (float64, error) {
	if err := p.checkProbe(u); err != nil {
		return 0, err
	}
	if len(x) != len(p.Axes) {
		return 0, Fail(fault.ErrInvalid, "x = %v, want one coordinate for each of the %d axes", x, len(p.Axes))
	}
	for i, a := range p.Axes {
		if !(x[i] >= a.Min && x[i] <= a.Max) {
			return 0, Fail(fault.ErrInvalid, "x[%d] = %v, but Axes[%d] has its walls at %v and %v", i, x[i], i, a.Min, a.Max)
		}
	}
	c := probe{Problem: p, u: u, t: t, x: slices.Clone(x)}
	v := c.between(len(x)-1, 0, len(u))
	if c.err == nil && !scalar.Finite(v) {
		c.err = Fail(fault.ErrOverflow, "the value at x = %v", x)
	}
	if c.err != nil {
		return 0, c.err
	}
	return v, nil
}

// A probe interpolates along one axis after another.
type probe struct {
	Problem
	u   []float64
	t   float64
	x   []float64
	err error
}

// between returns the value at x of the part of u that starts at the given index and has the
// given size, and in which the axes after this one are fixed.
func (c *probe) between(axis, start, size int) float64 {
	if axis < 0 {
		if !scalar.Finite(c.u[start]) {
			c.err = Fail(fault.ErrInvalid, "u[%d] = %v, want a finite number", start, c.u[start])
		}
		return c.u[start]
	}
	a, target := c.Axes[axis], c.x[axis]
	defer func() { c.x[axis] = target }()
	plane := func(i int) float64 {
		c.x[axis] = a.Point(i)
		return c.between(axis-1, start+i*(size/a.N), size/a.N)
	}
	blend := func(near, far, share float64) float64 { return (1-share)*near + share*far }
	place := (target-a.Min)/a.Spacing() - a.offset()
	if i := int(math.Floor(place)); a.isPeriodic() || i >= 0 && i < a.N-1 {
		return blend(plane(i%a.N), plane((i+1)%a.N), place-float64(i))
	}
	side := 0
	if place >= 0 {
		side = 1
	}
	nearest, b := plane(side*(a.N-1)), a.Ends[side]
	c.x[axis] = a.wall(side)
	value := b.value
	if b.profile != nil {
		if value = b.profile.at(c.t, slices.Clone(c.x)); !scalar.Finite(value) {
			c.err = c.badValue(axis, side, value, c.t, c.x)
		}
	}
	share := min(1, math.Abs(place-float64(side*(a.N-1)))/b.gap())
	if target == a.wall(side) {
		share = 1
	}
	return blend(nearest, c.onWall(a, side, nearest, value), share)
}

// onWall returns u on a wall that has the given value, from u at the nearest point.
func (p Problem) onWall(a Axis, side int, nearest, value float64) float64 {
	h := a.Spacing()
	switch b := a.Ends[side]; b.kind {
	case Neumann:
		return nearest + value*h/2
	case Robin:
		share := 1 / (1 + 2/(b.coefficient*h))
		return (1-share)*nearest + share*value
	case Flux:
		r := newRates(a, p.Diffusivity, TimeOf(1))
		in, out := r.from[side], r.from[1-side]
		if in <= out/4 {
			return nearest // the grid does not resolve the layer at this wall
		}
		return (nearest*(1+out/in) + quotient(value/in, Time{Mant: 1, Exp: -r.exp}, h, 1).Float()) / 2
	}
	return value
}

// Inflow is heat.Problem.Inflow.
func (p Problem) Inflow(u []float64, t float64, axis int) (inflows [2]float64, err error) {
	if err := p.checkProbe(u); err != nil {
		return inflows, err
	}
	if axis < 0 || axis >= len(p.Axes) {
		return inflows, Fail(fault.ErrInvalid, "axis = %d, want 0 to %d", axis, len(p.Axes)-1)
	}
	a, sys, volume := p.Axes[axis], &System{Problem: p, Size: len(u), count: p.Axes[len(p.Axes)-1].N}, TimeOf(1)
	for _, a := range p.Axes {
		volume = quotient(a.Spacing(), volume, 1, 0)
	}
	var beside [2]dd.Real
	for side := range beside {
		sys.beside(u, wall{axis: axis, side: side}, func(run []float64, _ int) { beside[side] = beside[side].Add(dd.Total(run)) })
	}
	from := newRates(a, p.Diffusivity, volume).floats()
	for side, b := range a.Ends {
		w := wall{Boundary: b, axis: axis, side: side}
		values := slices.Repeat([]float64{b.value}, sys.wallSize(w))
		if b.profile != nil {
			if err := sys.evaluate(values, w, t, make([]float64, len(p.Axes))); err != nil {
				return [2]float64{}, err
			}
		}
		outside := dd.Total(values)
		if a.isPeriodic() {
			outside = beside[1-side]
		}
		corner, weight := a.closure(side, from, volume)
		inflows[side] = corner.Sub(dd.Float(from[1-side])).Mul(beside[side]).Add(outside.Scale(weight)).Hi
		if !scalar.Finite(inflows[side]) {
			return [2]float64{}, cmp.Or(CheckFinite("u", u), Fail(fault.ErrOverflow, "the inflow at %s", a.name(axis, side)))
		}
	}
	return inflows, nil
}

package box

import (
	"cmp"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Tabulate is heat.Problem.Tabulate, for one slab of a partition.
func (p Problem) Tabulate(f func(x []float64) float64, partition Partition) []float64 {
	size := 1
	for _, a := range p.Axes {
		if a.N < 1 || size > math.MaxInt/a.N {
			return nil
		}
		size *= a.N
	}
	if len(p.Axes) == 0 || f == nil {
		return nil
	}
	sys := p.newSlab(size, partition)
	if !fault.Fits(sys.Size) {
		return nil
	}
	u, index := make([]float64, sys.Size), make([]int, len(p.Axes))
	if len(u) == 0 {
		return u
	}
	place, x := make([]float64, len(p.Axes)), make([]float64, len(p.Axes))
	for i, a := range p.Axes {
		first, _ := sys.extent(i)
		place[i] = a.Point(first)
	}
	for k := range u {
		copy(x, place) // f may change x
		u[k] = f(x)
		for i := range index {
			first, count := sys.extent(i)
			index[i] = (index[i] + 1) % count
			place[i] = p.Axes[i].Point(first + index[i])
			if index[i] > 0 {
				break
			}
		}
	}
	return u
}

// newSlabFor checks p, and that u is this process's slab of it.
func (p Problem) newSlabFor(u []float64, partition Partition) (*System, error) {
	size, err := p.check()
	if err != nil {
		return nil, err
	}
	sys := p.newSlab(size, partition)
	return sys, CheckLength("u", u, sys.Size)
}

// Inflow is heat.Problem.Inflow, for one slab of a partition.
func (p Problem) Inflow(u []float64, t float64, axis int, partition Partition) (inflows [2]float64, err error) {
	sys, err := p.newSlabFor(u, partition)
	if err == nil && (axis < 0 || axis >= len(p.Axes)) {
		err = Fail(fault.ErrInvalid, "axis = %d, want 0 to %d", axis, len(p.Axes)-1)
	}
	if err := partition.Agree(err); err != nil {
		return inflows, err
	}
	a := p.Axes[axis]
	volume := TimeOf(1)
	for _, a := range p.Axes {
		volume = quotient(a.Spacing(), volume, 1, 0)
	}
	var inside, outside [2]dd.Real // the sums of u beside each wall, and of its values
	for side, b := range a.Ends {
		w := wall{Boundary: b, axis: axis, side: side}
		sys.beside(u, w, func(run []float64, _ int) { inside[side] = inside[side].Add(dd.Total(run)) })
		values := slices.Repeat([]float64{b.value}, sys.wallSize(w))
		if b.profile != nil {
			err = sys.evaluate(values, w, t, u, make([]float64, len(p.Axes)))
		}
		if err := partition.Agree(err); err != nil {
			return inflows, err
		}
		inside[side], outside[side] = sys.Sum(inside[side]), sys.Sum(dd.Total(values))
	}
	if a.isPeriodic() {
		outside = [2]dd.Real{inside[high], inside[low]}
	}
	r := newRates(a, p.Diffusivity, volume).inRange()
	for side := range a.Ends {
		corner, weight := a.closure(side, r, volume)
		inflows[side] = corner.Sub(r[1-side]).Mul(inside[side]).Add(outside[side].Scale(weight)).Hi
		if !scalar.Finite(inflows[side]) {
			return [2]float64{}, cmp.Or(partition.Agree(CheckFinite("u", u)), Fail(fault.ErrOverflow, "the inflow at %s", a.name(axis, side)))
		}
	}
	return inflows, nil
}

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
	var inside, outside [2][]float64 // u beside each wall, and its values
	for side, b := range a.Ends {
		w := wall{Boundary: b, axis: axis, side: side}
		sys.beside(u, w, func(run []float64, _ int) { inside[side] = append(inside[side], run...) })
		outside[side] = slices.Repeat([]float64{b.value}, sys.wallSize(w))
		if b.profile != nil {
			err = sys.evaluate(outside[side], w, t, u, make([]float64, len(p.Axes)))
		}
		if err := partition.Agree(err); err != nil {
			return inflows, err
		}
	}
	if a.isPeriodic() {
		outside = [2][]float64{inside[high], inside[low]}
	}
	for side, b := range a.Ends {
		inflows[side] = sys.inflow(wall{Boundary: b, axis: axis, side: side}, inside[side], outside[side])
		if !scalar.Finite(inflows[side]) {
			return [2]float64{}, cmp.Or(partition.Agree(CheckFinite("u", u)), Fail(fault.ErrOverflow, "the inflow at %s", a.name(axis, side)))
		}
	}
	return inflows, nil
}

// uniformVolume returns the product of the spacings of the axes without layers.
func (sys *System) uniformVolume() scalar.Factor {
	volume := TimeOf(1)
	for _, a := range sys.Axes {
		if a.stack == nil {
			volume = quotient(a.Spacing(), volume, 1, 0)
		}
	}
	return volume
}

// inflow adds up the flow through a wall, from u beside it and its values. Across layers it goes cell by cell.
func (sys *System) inflow(w wall, inside, outside []float64) float64 {
	s := sys.Axes[0].stack
	strips := 1
	if s != nil && w.axis > 0 {
		strips = sys.Axes[0].N
	}
	total := func(values []float64, strip int) (sum dd.Real) {
		for k := strip; k < len(values); k += strips {
			sum = sum.Add(dd.Float(values[k]))
		}
		return sys.Sum(sum)
	}
	var flow dd.Real
	for strip := range strips {
		cell := sys.cellBeside(w, strip)
		a, diffusivity := sys.uniformAt(w.axis, w.side, cell)
		volume := sys.uniformVolume()
		switch {
		case s != nil && w.axis == 0:
			volume = quotient(a.Spacing()*s.area(sys.Axes[0].wall(w.side)), volume, 1, 0)
		case s != nil:
			volume = quotient(s.volume(s.layerOf(cell), cell), volume, 1, 0)
		}
		r := newRates(a, diffusivity, volume).inRange()
		corner, weight := a.closure(w.side, r, volume)
		flow = flow.Add(corner.Sub(r[1-w.side]).Mul(total(inside, strip))).Add(total(outside, strip).Scale(weight))
	}
	return flow.Hi
}

package box

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A System is a valid Problem, or one process's slab of it.
type System struct {
	Problem
	Partition
	Lean         bool // many propagators will be kept
	Size         int  // of the slab
	first, count int  // its planes
	walls        []wall
	body         *body // or nil
}

// A wall is an end of an axis that adds to f.
type wall struct {
	Boundary
	axis, side int
	values     []float64 // of a profile that is constant in time, at the slab's points
}

// NewSystem checks p, and evaluates its profiles. It keeps the slices of p.
func NewSystem(p Problem, partition Partition) (*System, error) {
	size, err := p.check()
	if err != nil {
		return nil, err
	}
	sys := p.newSlab(size, partition)
	if len(p.Source) > 0 {
		if err := cmp.Or(CheckLength("Source", p.Source, sys.Size), CheckFinite("Source", p.Source)); err != nil {
			return nil, err
		}
	}
	if p.IsBody() {
		if err := sys.takeLayers(); err != nil {
			return nil, err
		}
	}
	for i, a := range p.Axes {
		for side, b := range a.Ends {
			if b.profile != nil || b.value != 0 {
				sys.walls = append(sys.walls, wall{Boundary: b, axis: i, side: side})
			}
		}
	}
	if len(sys.walls) > 0 && !fault.Fits(sys.Size) {
		return nil, Fail(fault.ErrTooLarge, "Axes gives this process %d points, which do not fit in memory", sys.Size)
	}
	for i, w := range sys.walls {
		if w.profile != nil && !w.varies() {
			sys.walls[i].values = make([]float64, sys.wallSize(w))
			if err := sys.evaluate(sys.walls[i].values, w, 0, nil, make([]float64, len(p.Axes))); err != nil {
				return nil, err
			}
		}
	}
	return sys, nil
}

// takeLayers builds the operator of a body, and makes its Source a part of u′.
func (sys *System) takeLayers() (err error) {
	if sys.Size > fault.MaxStored {
		return Fail(fault.ErrTooLarge, "Layers and Across have %d points, and the limit is %d", sys.Size, fault.MaxStored)
	}
	if !fault.Fits(16 * sys.Axes[0].N) {
		return Fail(fault.ErrTooLarge, "Layers has %d cells, whose coefficients do not fit in memory", sys.Axes[0].N)
	}
	sys.Source = slices.Clone(sys.Source)
	sys.Axes[0].stack.divideByCapacity(sys.Source)
	if sys.body, err = sys.newBody(); err != nil {
		return err
	}
	sys.body.radius = sys.Operator(TimeOf(1)).Radius()
	if !(sys.body.radius < 1e290) {
		return Fail(fault.ErrUnsupported, "Across has a spacing so fine that its rates pass 1e290")
	}
	return nil
}

// newSlab returns this process's share of a grid of the given size, without its walls.
func (p Problem) newSlab(size int, partition Partition) *System {
	planes := p.Axes[len(p.Axes)-1].N
	sys := &System{Problem: p, Partition: partition}
	sys.first, sys.count = partition.Slab(planes)
	sys.Size = size / planes * sys.count
	return sys
}

// isWhole reports whether no other process shares the grid.
func (sys *System) isWhole() bool {
	_, alone := sys.Partition.(Whole)
	return alone
}

// checkStorable refuses a huge grid for a caller who has shown none, and one that cannot be allocated.
func (sys *System) checkStorable() error {
	if sys.isWhole() && sys.Size > fault.MaxStored && len(sys.Source) == 0 {
		return Fail(fault.ErrTooLarge, "Axes has %d points, and the limit without a Source of that length is %d", sys.Size, fault.MaxStored)
	}
	if !fault.Fits(2 * min(sys.Size, math.MaxInt/2)) {
		return Fail(fault.ErrTooLarge, "Axes gives this process %d points, and two such grids do not fit in memory", sys.Size)
	}
	return nil
}

// extent returns the first point of the slab along an axis, and how many it has.
func (sys *System) extent(axis int) (first, count int) {
	if axis == len(sys.Axes)-1 {
		return sys.first, sys.count
	}
	return 0, sys.Axes[axis].N
}

// layer returns the index along its axis of the points beside a wall, or false if the slab has none.
func (sys *System) layer(w wall) (index int, inSlab bool) {
	first, count := sys.extent(w.axis)
	index = w.side*(sys.Axes[w.axis].N-1) - first
	return index, sys.Size > 0 && index >= 0 && index < count
}

func (sys *System) wallSize(w wall) int {
	if _, inSlab := sys.layer(w); !inSlab {
		return 0
	}
	_, count := sys.extent(w.axis)
	return sys.Size / count
}

// evaluate fills dst with a wall's profile at time t. Only an Exchange wall reads u. x is scratch for
// the coordinates.
func (sys *System) evaluate(dst []float64, w wall, t float64, u, x []float64) error {
	if w.isExchange() {
		return sys.evaluateExchange(dst, w, t, u, x)
	}
	for k := range dst {
		sys.placeOnWall(x, w, k)
		dst[k] = w.profile.at(t, x)
		if !scalar.Finite(dst[k]) {
			sys.placeOnWall(x, w, k) // the function may have changed x
			return sys.badValue(w.axis, w.side, dst[k], t, x)
		}
	}
	return nil
}

func (sys *System) evaluateExchange(dst []float64, w wall, t float64, u, x []float64) (err error) {
	ws := scratch.Get()
	defer ws.Put()
	index, _ := sys.layer(w)
	stride, period := sys.strides(w.axis)
	spare := scratch.Take[float64](ws, len(x))
	var f film
	for k := range dst {
		if k == 0 || sys.IsBody() && w.axis > 0 {
			f = sys.film(w, sys.cellBeside(w, k))
		}
		sys.placeOnWall(x, w, k)
		nearest := u[k/stride*period+index*stride+k%stride]
		if _, dst[k], err = sys.exchange(w, f, t, x, spare, nearest); err != nil {
			return err
		}
	}
	return nil
}

// placeOnWall sets x to the place of a wall's point k.
func (sys *System) placeOnWall(x []float64, w wall, k int) {
	for i, a := range sys.Axes {
		if i == w.axis {
			x[i] = a.wall(w.side)
			continue
		}
		first, count := sys.extent(i)
		x[i] = a.Point(first + k%count)
		k /= count
	}
}

func (p Problem) badValue(axis, side int, value, t float64, x []float64) error {
	when := ""
	if p.Axes[axis].Ends[side].varies() {
		when = fmt.Sprintf("t = %v and ", t)
	}
	return Fail(fault.ErrInvalid, "%s gives %v at %sx = %v, want a finite number", p.Axes[axis].name(axis, side), value, when, x)
}

// strides returns the distance in u between neighbours along an axis, and between its lines' runs of them.
func (sys *System) strides(axis int) (stride, period int) {
	stride = 1
	for _, a := range sys.Axes[:axis] {
		stride *= a.N
	}
	_, count := sys.extent(axis)
	return stride, stride * count
}

// beside calls visit with each run of the points of u beside a wall, and how many came before.
func (sys *System) beside(u []float64, w wall, visit func(run []float64, before int)) {
	index, inSlab := sys.layer(w)
	if !inSlab {
		return
	}
	stride, period := sys.strides(w.axis)
	for start, before := index*stride, 0; start < len(u); start, before = start+period, before+stride {
		visit(u[start:start+stride], before)
	}
}

// weights returns what a unit of a wall's value adds to u within the time t. They repeat along the wall.
func (sys *System) weights(w wall, t Time) []float64 {
	if sys.IsBody() {
		return sys.bodyWeights(w, t)
	}
	a := sys.Axes[w.axis]
	_, weight := a.closure(w.side, newRates(a, sys.Diffusivity, t).inRange(), t)
	return []float64{weight}
}

// addWall adds the weights times the given values of a wall to f. nil stands for its constant.
func (sys *System) addWall(f []float64, w wall, values, weights []float64) {
	index, inSlab := sys.layer(w)
	if !inSlab {
		return
	}
	stride, period := sys.strides(w.axis)
	for start, k := index*stride, 0; start < len(f); start += period {
		for i := start; i < start+stride; i++ {
			weight := weights[0]
			if len(weights) > 1 {
				weight = weights[k%len(weights)]
			}
			if values == nil {
				f[i] += weight * w.value
			} else {
				f[i] += weight * values[k]
			}
			k++
		}
	}
}

// Forcing returns f·t, without the walls that vary.
func (sys *System) Forcing(t Time) []float64 {
	f := make([]float64, sys.Size)
	scalar.Scale(f[:len(sys.Source)], sys.Source, t)
	for _, w := range sys.walls {
		if !w.varies() {
			sys.addWall(f, w, w.values, sys.weights(w, t))
		}
	}
	return f
}

// An interval is the numbers from lo to hi.
type interval struct{ lo, hi float64 }

var everything, nothing = interval{math.Inf(-1), math.Inf(1)}, interval{math.Inf(1), math.Inf(-1)}

func (r interval) magnitude() float64 { return max(-r.lo, r.hi) }

func (r interval) with(other interval) interval {
	return interval{min(r.lo, other.lo), max(r.hi, other.hi)}
}

// scan returns the range of a grid, or NaN if an element is not finite.
func (sys *System) scan(u []float64, workers int) (values interval) {
	values.lo, values.hi = sys.Extremes(grid.Extremes(u, workers))
	return values
}

// total returns the sum of a grid, to about one rounding.
func (sys *System) total(u []float64) float64 {
	var sum dd.Real
	for piece := range slices.Chunk(u, 1024) {
		sum = sum.Add(dd.Float(f64.Sum(piece)))
	}
	return sys.Sum(sum).Hi
}

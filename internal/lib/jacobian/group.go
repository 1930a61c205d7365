package jacobian

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/ode"
)

// A group is the fields that have one shape, and the part of J within it.
type group struct {
	fields  []*ode.Field
	indices []int // of those among all fields
	shape   []extent
	points  int

	// offsets are the steps along each axis to every point within the reach. neighbours has, for each, where
	// each point gets to, or −1. It is nil for the offset 0.
	offsets    [][]int
	neighbours [][]int32
	// couplings[offset][row field][column field] has a derivative for each point, or is nil if all are 0.
	couplings [][][][]float64
	colours   []int32 // of the points; nil if there is only one
	palette   int     // the number of colours
}

// An extent is one axis of a shape.
type extent struct {
	n    int
	ring bool
}

func newGroups(eq *ode.Equation) (groups []*group) {
	for i := range eq.Fields {
		f := &eq.Fields[i]
		var shape []extent
		for _, a := range f.Operator.Axes {
			if a.N > 1 {
				shape = append(shape, extent{a.N, a.Ring})
			}
		}
		k := slices.IndexFunc(groups, func(g *group) bool {
			return slices.EqualFunc(g.shape, shape, func(a, b extent) bool { return a.n == b.n })
		})
		if k < 0 {
			k = len(groups)
			groups = append(groups, &group{shape: shape, points: f.Size})
		}
		g := groups[k]
		g.fields, g.indices = append(g.fields, f), append(g.indices, i)
		for axis, e := range shape {
			g.shape[axis].ring = g.shape[axis].ring || e.ring
		}
	}
	for _, g := range groups {
		g.setReach(0)
	}
	return groups
}

// span returns the least and the greatest step along an axis. On a short ring no two lead to one point.
func (e extent) span(reach int) (least, greatest int) {
	if e.ring {
		return -min(reach, (e.n-1)/2), min(reach, e.n/2)
	}
	return -min(reach, e.n-1), min(reach, e.n-1)
}

// colour returns that of point i, and how many there are. Points of one colour are over two reaches apart.
func (e extent) colour(i, reach int) (colour, count int) {
	period := 2*reach + 1
	if e.n <= period {
		return i, e.n
	}
	rest := 0
	if e.ring { // the points that do not fill a period would meet the first ones
		rest = e.n % period
	}
	if i >= e.n-rest {
		return period + i - (e.n - rest), period + rest
	}
	return i % period, period + rest
}

// setReach makes the pattern, and forgets the derivatives.
func (g *group) setReach(reach int) {
	g.offsets = [][]int{make([]int, len(g.shape))}
	for axis, e := range g.shape {
		least, greatest := e.span(reach)
		for _, offset := range g.offsets {
			for step := least; step <= greatest; step++ {
				if step != 0 {
					moved := slices.Clone(offset)
					moved[axis] = step
					g.offsets = append(g.offsets, moved)
				}
			}
		}
	}
	g.neighbours, g.couplings = make([][]int32, len(g.offsets)), make([][][][]float64, len(g.offsets))
	for k, offset := range g.offsets {
		for range g.fields {
			g.couplings[k] = append(g.couplings[k], make([][]float64, len(g.fields)))
		}
		if k > 0 {
			g.neighbours[k] = g.pointsAt(offset)
		}
	}
	g.colours, g.palette = nil, 1
	if reach > 0 {
		g.paint(reach)
	}
}

func (g *group) pointsAt(offset []int) []int32 {
	points := make([]int32, g.points)
	for p := range points {
		stride, q := 1, p
		for axis, e := range g.shape {
			i := p / stride % e.n
			j := i + offset[axis]
			if !e.ring && (j < 0 || j >= e.n) {
				q = -1
				break
			}
			q += ((j+e.n)%e.n - i) * stride
			stride *= e.n
		}
		points[p] = int32(q)
	}
	return points
}

func (g *group) paint(reach int) {
	g.colours = make([]int32, g.points)
	for p := range g.colours {
		rest := p
		g.palette = 1
		for _, e := range g.shape {
			colour, count := e.colour(rest%e.n, reach)
			g.colours[p] += int32(colour * g.palette)
			g.palette *= count
			rest /= e.n
		}
	}
}

// neighbour returns the point at an offset from p, or −1.
func (g *group) neighbour(offset, p int) int {
	if offset == 0 {
		return p
	}
	return int(g.neighbours[offset][p])
}

func (g *group) hasColour(p, colour int) bool { return g.colours == nil || int(g.colours[p]) == colour }

// eachCoupling calls visit with the derivatives that are not all 0.
func (g *group) eachCoupling(visit func(offset, row, column int, values []float64)) {
	for offset, rows := range g.couplings {
		for row, columns := range rows {
			for column, values := range columns {
				if values != nil {
					visit(offset, row, column, values)
				}
			}
		}
	}
}

func (g *group) entries(add func(row, column int, value float64)) {
	g.eachCoupling(func(offset, row, column int, values []float64) {
		for p, v := range values {
			if v != 0 {
				add(g.fields[row].First+p, g.fields[column].First+g.neighbour(offset, p), v)
			}
		}
	})
}

// radius estimates the largest eigenvalue from the geometric mean of each pair of couplings, which does not
// depend on the fields' units.
func (g *group) radius() (radius float64) {
	count := len(g.fields)
	sums := make([]float64, count*count)
	g.eachCoupling(func(_, row, column int, values []float64) { sums[row*count+column] += bulk.MaxAbs(values) })
	for row := range count {
		sum := 0.0
		for column := range count {
			sum += math.Sqrt(sums[row*count+column]) * math.Sqrt(sums[column*count+row])
		}
		radius = max(radius, sum)
	}
	return radius
}

// place returns where a point comes in an order that keeps neighbours close. A ring is folded in two.
func (g *group) place(p int) (place int) {
	stride := 1
	for _, e := range g.shape {
		i := p % e.n
		if e.ring {
			i = min(2*i, 2*(e.n-1-i)+1)
		}
		place += i * stride
		stride *= e.n
		p /= e.n
	}
	return place
}

// bandwidth returns how far apart two coupled elements can be, in that order and with the fields interleaved.
func (g *group) bandwidth() (width int) {
	count := len(g.fields)
	distance := func(offset []int) (points int) {
		stride := 1
		for axis, e := range g.shape {
			steps := max(offset[axis], -offset[axis])
			if e.ring {
				steps *= 2
			}
			points += steps * stride
			stride *= e.n
		}
		return points
	}
	if len(g.shape) > 0 { // L reaches one step along the last axis
		offset := make([]int, len(g.shape))
		offset[len(offset)-1] = 1
		width = count * distance(offset)
	}
	g.eachCoupling(func(offset, row, column int, _ []float64) {
		width = max(width, count*distance(g.offsets[offset])+max(row-column, column-row))
	})
	return width
}

func (s *Solver) bandwidth() (width int) {
	if s.dense != nil {
		return s.eq.Size - 1
	}
	for _, g := range s.groups {
		width = max(width, g.bandwidth())
	}
	return min(width, s.eq.Size-1)
}

// An ordering has the place of each element of the state, with the fields of each group interleaved. A nil one
// leaves them where they are.
type ordering []int32

func (s *Solver) newOrdering(foldRings bool) ordering {
	places := make(ordering, s.eq.Size)
	first := 0
	isIdentity := true
	for _, g := range s.groups {
		for p := range g.points {
			place := p
			if foldRings {
				place = g.place(p)
			}
			for k, f := range g.fields {
				places[f.First+p] = int32(first + place*len(g.fields) + k)
				isIdentity = isIdentity && int(places[f.First+p]) == f.First+p
			}
		}
		first += g.points * len(g.fields)
	}
	if isIdentity {
		return nil
	}
	return places
}

// fieldsIn returns the field of the element at each place of an ordering.
func (s *Solver) fieldsIn(o ordering) []int32 {
	fields := make([]int32, s.eq.Size)
	for i, f := range s.eq.Fields {
		for k := range f.Size {
			fields[o.of(f.First+k)] = int32(i)
		}
	}
	return fields
}

func (o ordering) of(index int) int {
	if o == nil {
		return index
	}
	return int(o[index])
}

// within lets solve work on x in this order, using spare.
func (o ordering) within(x, spare []float64, solve func(x []float64)) {
	if o == nil {
		solve(x)
		return
	}
	for i, place := range o {
		spare[place] = x[i]
	}
	solve(spare)
	for i, place := range o {
		x[i] = spare[place]
	}
}

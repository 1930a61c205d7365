package resolvent

import (
	"math/bits"
	"slices"

	"github.com/triexp/triexp/internal/lib/scalar"
)

// A Line is the factorisation of one tridiagonal system, z − L + rate·Across/Mass, by cyclic reduction
// (Hockney, 1965). Each stage eliminates every second point, and leaves a system of the same form and
// half the size. So rounding grows as log n, no operation waits for the one before, and a uniform axis has
// three distinct rows at each stage.
//
// A pivot is the sum of its rates and its loss, in the row or in the column, and each stage adds shares of
// the neighbours' losses to both. The pivot comes from the sum that has cancelled less. That serves any axis,
// even where neither the rows nor the columns balance.
type Line[T scalar.Number] struct {
	axis   *Axis
	stages []stage[T]
	pairs  []pair[T] // of all stages
	last   T         // 1/pivot of the point that remains
	// A ring is cut at its last point, whose pivot is 1/closing. The others get 1 − lost of what that has.
	lost    []T
	closing T

	nodes, reduced []node[T] // scratch of Factor
}

// A node is a row of the system at some stage.
type node[T scalar.Number] struct {
	lower, upper, loss, columnLoss T
	lossTerms, columnTerms         float64 // the sums of the magnitudes of the terms of each loss
}

// A pair is a point that a stage keeps, and the one above it, which it eliminates.
type pair[T scalar.Number] struct {
	fromBelow, fromAbove  T // the shares of its neighbours' f that the first gets
	inverse, lower, upper T // of the second: 1/pivot, and its rates over the pivot
}

type stage[T scalar.Number] struct {
	points int
	pairs  []pair[T] // as the Cells of an Axis
}

// Factor makes l the factorisation for z and a mode's rate. It reuses the memory of l.
func (l *Line[T]) Factor(a *Axis, z T, rate float64) {
	l.axis = a
	l.stages = l.stages[:0]
	l.nodes = l.nodes[:0]
	points := a.N
	if a.Ring {
		points--
	}
	for i := range min(points, len(a.Cells)) {
		c := &a.Cells[i]
		own := scalar.Real[T](c.Mass)*z + scalar.Real[T](c.Across*rate)
		l.nodes = append(l.nodes, node[T]{lower: scalar.Real[T](c.Lower), upper: scalar.Real[T](c.Upper)})
		l.nodes[i].lose(own, own)
		l.nodes[i].lose(scalar.Real[T](c.Loss), scalar.Real[T](c.ColumnLoss))
	}
	if a.Ring {
		l.factorRing(points, z+scalar.Real[T](a.Cells[0].Across*rate/a.Cells[0].Mass))
		return
	}
	l.reduce(points)
}

func (n *node[T]) lose(inRow, inColumn T) {
	n.loss += inRow
	n.columnLoss += inColumn
	n.lossTerms += scalar.Abs1(inRow)
	n.columnTerms += scalar.Abs1(inColumn)
}

func (l *Line[T]) factorRing(points int, decay T) {
	l.lost = l.lost[:0]
	if points > 0 {
		first, last := &l.nodes[0], &l.nodes[len(l.nodes)-1]
		lower, upper := first.lower, first.upper
		first.lose(lower, upper)
		last.lose(upper, lower)
		first.lower, last.upper = 0, 0
		l.reduce(points)
		for range points {
			l.lost = append(l.lost, decay)
		}
		l.substitute(l.lost)
	}
	l.closing = 1 / (scalar.Real[T](l.axis.Cells[0].Mass)*decay + l.fromNeighbours(l.lost))
}

// fromNeighbours returns what the last point of a ring gets from the others, if they hold u.
func (l *Line[T]) fromNeighbours(u []T) T {
	if len(u) == 0 {
		return 0
	}
	c := &l.axis.Cells[0]
	return scalar.Real[T](c.Lower)*u[len(u)-1] + scalar.Real[T](c.Upper)*u[0]
}

func (l *Line[T]) reduce(points int) {
	isUniform := len(l.nodes) < points
	drift := scalar.Real[T](l.axis.Drift)
	l.pairs = slices.Grow(l.pairs[:0], len(l.nodes)+4*bits.Len(uint(points)))
	for points > 1 {
		kept := (points + 1) / 2
		first := len(l.pairs)
		l.reduced = l.reduced[:0]
		for k := 0; k < kept; k++ {
			if isUniform && k == 2 {
				k = kept - 1
			}
			l.keep(2*k, points)
		}
		if isUniform && kept > 3 {
			drift *= (l.nodes[1].lower + l.nodes[1].upper) * l.pairs[first+1].inverse
			l.reduced[1].restore(drift)
		}
		l.stages = append(l.stages, stage[T]{points, l.pairs[first:]})
		l.nodes, l.reduced = l.reduced, l.nodes
		points = kept
	}
	l.last = l.inversePivot(0, 1)
}

// restore makes two rates that are close differ by the drift. Each stage squares their ratio, and
// would so double the rounding in it.
func (n *node[T]) restore(drift T) {
	if scalar.Abs1(drift) < scalar.Abs1(n.upper)/2 {
		n.lower = n.upper + drift
	}
}

func (l *Line[T]) inversePivot(i, points int) T {
	n := element(l.nodes, i, points)
	if n.lossTerms <= n.columnTerms {
		return 1 / (n.lower + n.upper + n.loss)
	}
	var down, up T
	if i > 0 {
		down = element(l.nodes, i-1, points).upper
	}
	if i < points-1 {
		up = element(l.nodes, i+1, points).lower
	}
	return 1 / (down + up + n.columnLoss)
}

// keep eliminates the neighbours of point i.
func (l *Line[T]) keep(i, points int) {
	var p pair[T]
	n := *element(l.nodes, i, points)
	if i > 0 {
		below := element(l.nodes, i-1, points)
		inverse := l.inversePivot(i-1, points)
		p.fromBelow = n.lower * inverse
		n.lower = p.fromBelow * below.lower
		n.absorb(below, p.fromBelow, below.upper*inverse)
	}
	if i < points-1 {
		above := element(l.nodes, i+1, points)
		p.inverse = l.inversePivot(i+1, points)
		p.fromAbove, p.lower, p.upper = n.upper*p.inverse, above.lower*p.inverse, above.upper*p.inverse
		n.upper = p.fromAbove * above.upper
		n.absorb(above, p.fromAbove, p.lower)
	}
	l.reduced = append(l.reduced, n)
	l.pairs = append(l.pairs, p)
}

// absorb adds the given shares of the losses of a neighbour.
func (n *node[T]) absorb(other *node[T], ofRow, ofColumn T) {
	n.loss += ofRow * other.loss
	n.columnLoss += ofColumn * other.columnLoss
	n.lossTerms += scalar.Abs1(ofRow) * other.lossTerms
	n.columnTerms += scalar.Abs1(ofColumn) * other.columnTerms
}

// Solve replaces f by the solution.
func (l *Line[T]) Solve(f []T) {
	if !l.axis.Ring {
		l.substitute(f)
		return
	}
	others := f[:len(f)-1]
	if len(others) > 0 {
		l.substitute(others)
	}
	last := l.closing * (scalar.Real[T](l.axis.Cells[0].Mass)*f[len(others)] + l.fromNeighbours(others))
	for i, lost := range l.lost {
		f[i] += (1 - lost) * last
	}
	f[len(others)] = last
}

func (l *Line[T]) substitute(f []T) {
	if slices.ContainsFunc(l.axis.Cells, func(c Cell) bool { return c.Mass != 1 }) {
		for i := range f {
			f[i] *= scalar.Real[T](l.axis.At(i).Mass)
		}
	}
	for halvings, s := range l.stages {
		s.forward(f, 1<<halvings)
	}
	f[0] *= l.last
	for halvings, s := range slices.Backward(l.stages) {
		s.backward(f, 1<<halvings)
	}
}

// forward passes on the f of the points that go. The stage's points are stride apart.
func (s stage[T]) forward(f []T, stride int) {
	kept := (s.points + 1) / 2
	f[0] += s.pairs[0].fromAbove * f[stride]
	for k, i := 1, 2*stride; k < kept; k, i = k+1, i+2*stride {
		p := element(s.pairs, k, kept)
		sum := f[i] + p.fromBelow*f[i-stride]
		if i+stride < len(f) {
			sum += p.fromAbove * f[i+stride]
		}
		f[i] = sum
	}
}

// backward finds u at those points.
func (s stage[T]) backward(f []T, stride int) {
	kept := (s.points + 1) / 2
	for k, i := 0, stride; i < len(f); k, i = k+1, i+2*stride {
		p := element(s.pairs, k, kept)
		sum := p.inverse*f[i] + p.lower*f[i-stride]
		if i+stride < len(f) {
			sum += p.upper * f[i+stride]
		}
		f[i] = sum
	}
}

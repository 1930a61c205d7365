package box

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A Shape is a heat.Shape.
type Shape int

// The shapes.
const (
	Plane Shape = iota
	Cylinder
	Sphere
)

// A Layer is a heat.Layer.
type Layer struct {
	Thickness                                           float64
	N                                                   int
	Conductivity, Capacity, Decay, Velocity, Resistance float64
}

// A Body is a heat.Body.
type Body struct {
	Shape  Shape
	Min    float64
	Layers []Layer
	Ends   [2]Boundary
	Across []Axis
	Source []float64
}

// mostCells keeps the coefficients of a layered axis within fault.MaxStored.
const mostCells = fault.MaxStored / 8

// A stack is the layers of an axis.
type stack struct {
	shape  Shape
	layers []placedLayer
	ends   [2]Boundary // as the caller gave them
}

type placedLayer struct {
	Layer
	first int // cell
	start float64
}

func (l placedLayer) spacing() float64 { return l.Thickness / float64(l.N) }

// Problem checks the layers, and returns the Problem whose first axis has them. Its Diffusivity is 1: each cell
// multiplies the other axes by its own Conductivity.
func (b Body) Problem() (Problem, error) {
	if err := b.checkShape(); err != nil {
		return Problem{}, err
	}
	s := &stack{shape: b.Shape, layers: make([]placedLayer, len(b.Layers)), ends: b.Ends}
	if b.Shape != Plane && b.Min == 0 {
		s.ends[low] = NewBoundary(Flux, 0, 0)
	}
	axis := Axis{Min: b.Min, Ends: s.ends, stack: s}
	end := dd.Float(b.Min)
	for i, l := range b.Layers {
		if err := l.check(i, axis.N); err != nil {
			return Problem{}, err
		}
		l.Capacity = cmp.Or(l.Capacity, 1)
		s.layers[i] = placedLayer{l, axis.N, end.Hi}
		axis.N += l.N
		end = end.Add(dd.Float(l.Thickness))
		if !scalar.Finite(end.Hi) {
			return Problem{}, Fail(fault.ErrInvalid, "Layers[%d].Thickness = %v takes the body beyond the range of float64", i, l.Thickness)
		}
	}
	axis.Max = end.Hi
	for side, wall := range axis.Ends {
		if wall.kind == Dirichlet { // it lies on a face
			axis.Ends[side].kind = Robin
			axis.Ends[side].coefficient = math.Inf(1)
		}
	}
	axes := slices.Concat([]Axis{axis}, b.Across)
	for i := range axes[1:] {
		axes[i+1].isAcross = true
	}
	return Problem{Axes: axes, Diffusivity: 1, Source: b.Source}, nil
}

func (b Body) checkShape() error {
	switch {
	case b.Shape < Plane || b.Shape > Sphere:
		return Fail(fault.ErrInvalid, "Shape = %d, want Plane, Cylinder or Sphere", b.Shape)
	case !scalar.Finite(b.Min):
		return Fail(fault.ErrInvalid, "Min = %v, want a finite number", b.Min)
	case b.Shape != Plane && b.Min < 0:
		return Fail(fault.ErrInvalid, "Min = %v, want a radius of 0 or more", b.Min)
	case len(b.Layers) == 0:
		return Fail(fault.ErrInvalid, "Layers is empty")
	case b.Shape == Cylinder && len(b.Across) > 1:
		return Fail(fault.ErrInvalid, "Across has %d axes, but a Cylinder has only its length", len(b.Across))
	case b.Shape == Sphere && len(b.Across) > 0:
		return Fail(fault.ErrInvalid, "Across has %d axes, but a Sphere has none", len(b.Across))
	}
	return nil
}

// check validates layer i, which follows so many cells.
func (l Layer) check(i, before int) error {
	bad := func(field string, value float64, want string) error {
		return Fail(fault.ErrInvalid, "Layers[%d].%s = %v, want a finite number%s", i, field, value, want)
	}
	isAmount := func(x float64) bool { return x >= 0 && scalar.Finite(x) }
	switch {
	case l.N < 1:
		return Fail(fault.ErrInvalid, "Layers[%d].N = %d, want 1 or more", i, l.N)
	case l.N > mostCells-before:
		return Fail(fault.ErrTooLarge, "Layers[%d].N = %d, and the limit for all layers is %d", i, l.N, mostCells)
	case !isAmount(l.Thickness) || l.Thickness/float64(l.N) == 0:
		return bad("Thickness", l.Thickness, " above 0")
	case !isAmount(l.Conductivity):
		return bad("Conductivity", l.Conductivity, ", 0 or more")
	case !isAmount(l.Capacity):
		return bad("Capacity", l.Capacity, ", 0 or more")
	case !isAmount(l.Resistance):
		return bad("Resistance", l.Resistance, ", 0 or more")
	case !scalar.Finite(l.Decay):
		return bad("Decay", l.Decay, "")
	case !scalar.Finite(l.Velocity):
		return bad("Velocity", l.Velocity, "")
	}
	return nil
}

// IsBody reports whether the first axis has layers.
func (p Problem) IsBody() bool { return p.Axes[0].stack != nil }

// checkBeside refuses what axis i cannot have in a body.
func (s *stack) checkBeside(a Axis, i int) error {
	if i > 0 && a.Velocity != 0 {
		return Fail(fault.ErrUnsupported, "%s.Velocity = %v, but a Body has drift only through its layers", a.title(i), a.Velocity)
	}
	for side, b := range a.Ends {
		differs := func(l placedLayer) bool { return l.Conductivity != s.layers[0].Conductivity }
		if i > 0 && b.kind == Robin && b.coefficient > 0 && !b.isHeld() && slices.ContainsFunc(s.layers, differs) {
			return Fail(fault.ErrUnsupported, "%s, but Layers[%d].Conductivity differs from that of Layers[0], and so would h/k; use Exchange and a Solver",
				a.name(i, side), slices.IndexFunc(s.layers, differs))
		}
	}
	return nil
}

// layerOf returns the layer of a cell, or the nearest for a wall.
func (s *stack) layerOf(cell int) *placedLayer {
	return &s.layers[sort.Search(len(s.layers)-1, func(i int) bool { return s.layers[i+1].first > cell })]
}

// place returns the position of a number of cells into the layer.
func (l *placedLayer) place(cells float64) float64 { return l.start + cells*l.spacing() }

func (s *stack) point(cell int) float64 {
	l := s.layerOf(cell)
	return l.place(float64(cell-l.first) + 0.5)
}

func (s *stack) area(r float64) float64 {
	switch s.shape {
	case Cylinder:
		return 2 * math.Pi * r
	case Sphere:
		return 4 * math.Pi * r * r
	}
	return 1
}

// volume returns that of a cell of the layer. The difference of two cubes would cancel.
func (s *stack) volume(l *placedLayer, cell int) float64 {
	h := l.spacing()
	volume := h * s.area(l.place(float64(cell-l.first)+0.5))
	if s.shape == Sphere {
		volume += math.Pi * h * h * h / 3
	}
	return volume
}

// uniformAt returns an axis and a diffusivity that the scheme for plain boxes treats as p treats a wall of the given axis,
// beside a cell of the first.
func (p Problem) uniformAt(axis, side, cell int) (Axis, float64) {
	a, s := p.Axes[axis], p.Axes[0].stack
	if s == nil {
		return a, p.Diffusivity
	}
	l := s.layerOf(cell)
	if axis == 0 {
		cell = side * (a.N - 1) // in place of a node on the wall
		a = Axis{Max: l.spacing(), N: 1, Ends: a.Ends, Velocity: l.Velocity}
		if a.Ends[side].kind != Neumann { // which has no half cell
			a.Max = 2 * s.depth(l, cell, side, 1)
		}
	}
	return a, l.Conductivity
}

// cellBeside returns the cell of the first axis that point k of a wall lies beside.
func (p Problem) cellBeside(w wall, k int) int {
	if w.axis == 0 {
		return w.side * (p.Axes[0].N - 1)
	}
	return k % p.Axes[0].N
}

// name is Axis.name.
func (s *stack) name(side int) string { return fmt.Sprintf("%s = %s", sideNames[side], s.ends[side]) }

// Package box discretises the problems of package heat in space, as u′ = L·u + f, and steps them
// exactly. Packages heat and heat/mpi are its two faces, and document it.
package box

import (
	"fmt"
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Kind is a kind of boundary condition.
type Kind uint8

// The kinds.
const (
	Dirichlet Kind = iota
	Neumann
	Periodic
	Robin
	Flux
)

// A Boundary is the condition on one end of an axis. It is comparable.
type Boundary struct {
	kind               Kind
	coefficient, value float64
	profile            *profile // replaces value, unless nil
}

type profile struct {
	at     func(t float64, x []float64) float64
	varies bool
	// Of an Exchange wall, which has no at.
	isExchange bool
	inflow     func(t float64, x []float64, u float64) float64
}

// NewExchange returns the Flux wall whose inflow depends on its own value.
func NewExchange(inflow func(t float64, x []float64, u float64) float64) Boundary {
	return Boundary{kind: Flux, profile: &profile{varies: true, isExchange: true, inflow: inflow}}
}

func (p *profile) isNil() bool { return p.at == nil && p.inflow == nil }

// NewBoundary returns a condition with a constant value. Only Robin has a coefficient.
func NewBoundary(kind Kind, coefficient, value float64) Boundary {
	return Boundary{kind: kind, coefficient: coefficient, value: value}
}

// WithProfile returns b with its value replaced by a function.
func (b Boundary) WithProfile(at func(t float64, x []float64) float64, varies bool) Boundary {
	b.profile = &profile{at: at, varies: varies}
	return b
}

// String returns the calls that made b.
func (b Boundary) String() (text string) {
	switch b.kind {
	case Periodic:
		text = "Periodic()"
	case Robin:
		text = fmt.Sprintf("Robin(%v, %v)", b.coefficient, b.value)
	default:
		text = fmt.Sprintf("%s(%v)", kindNames[b.kind], b.value)
	}
	if b.profile == nil {
		return text
	}
	argument := "func"
	if b.profile.isNil() {
		argument = "nil"
	}
	switch {
	case b.isExchange():
		return fmt.Sprintf("Exchange(%s)", argument)
	case b.varies():
		return fmt.Sprintf("%s.Varying(%s)", text, argument)
	}
	return fmt.Sprintf("%s.Along(%s)", text, argument)
}

var kindNames = [...]string{Dirichlet: "Dirichlet", Neumann: "Neumann", Flux: "Flux"}

func (b Boundary) isExchange() bool { return b.profile != nil && b.profile.isExchange }

// varies reports whether the wall changes in time, by itself or with u.
func (b Boundary) varies() bool { return b.profile != nil && b.profile.varies }

// isHeld reports whether the wall has its value whatever u is.
func (b Boundary) isHeld() bool {
	return b.kind == Dirichlet || b.kind == Robin && math.IsInf(b.coefficient, 1)
}

// gap returns the distance from the wall to the nearest point, in spacings.
func (b Boundary) gap() float64 {
	if b.kind == Dirichlet {
		return 1
	}
	return 0.5
}

// An Axis is a heat.Axis.
type Axis struct {
	Min, Max float64
	N        int
	Ends     [2]Boundary
	Velocity float64

	stack    *stack // of the first axis of a Body, and else nil
	isAcross bool   // it is one of the other axes of a Body
}

// Spacing returns the distance between neighbouring points, or with layers their mean distance.
func (a Axis) Spacing() float64 {
	return (a.Max - a.Min) / (float64(a.N) - 1 + (a.Ends[0].gap() + a.Ends[1].gap()))
}

func (a Axis) isPeriodic() bool { return a.Ends[0].kind == Periodic }

// offset returns the distance from Min to the first point, in spacings.
func (a Axis) offset() float64 {
	if a.isPeriodic() {
		return 0
	}
	return a.Ends[0].gap()
}

// Point returns the position of point i.
func (a Axis) Point(i int) float64 {
	if a.stack != nil {
		return a.stack.point(i)
	}
	return a.Min + (a.offset()+float64(i))*a.Spacing()
}

// wall returns the position of the wall on a side.
func (a Axis) wall(side int) float64 {
	if side == low {
		return a.Min
	}
	return a.Max
}

// A Problem is a heat.Problem, or with layers in its first axis a heat.Body.
type Problem struct {
	Axes               []Axis
	Diffusivity, Decay float64
	Source             []float64
}

// Settings are heat.Settings.
type Settings struct {
	Tol           float64
	Workers, Band int
}

// A Partition is the processes that share a grid. Each holds a slab: some planes of the last
// axis. All make each call together, and get the same result.
type Partition interface {
	Slab(planes int) (first, count int)
	// Agree returns an error if any process has one.
	Agree(err error) error
	Sum(x dd.Real) dd.Real
	// Extremes returns the least lo and the greatest hi, or NaN if there is one.
	Extremes(lo, hi float64) (least, greatest float64)
	NewSweeps(axes []line.Operator[float64], workers int) Sweeps
}

// Sweeps multiply a slab by a Kronecker product, as a grid.Grid does.
type Sweeps interface {
	ApplyScaled(u []float64, size float64, gain scalar.Factor, finish vec.Finisher)
	Workers() int
}

// Whole is the Partition of one process.
type Whole struct{}

func (Whole) Slab(planes int) (first, count int)                { return 0, planes }
func (Whole) Agree(err error) error                             { return err }
func (Whole) Sum(x dd.Real) dd.Real                             { return x }
func (Whole) Extremes(lo, hi float64) (least, greatest float64) { return lo, hi }
func (Whole) NewSweeps(axes []line.Operator[float64], workers int) Sweeps {
	return grid.New(axes, workers)
}

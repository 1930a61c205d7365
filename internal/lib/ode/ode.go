// Package ode is the equation that a solver integrates,
//
//	u′ = L·u + f(t) + N(t, u),
//
// for the grids of several fields, one after another. L and f are each field's own. N is the caller's reaction and
// the Exchange walls.
//
//	Part        What it does                                              File
//	Equation    evaluates the right side                                  ode.go
//	Tolerance   measures the errors of a step                             tolerance.go
//	signs       keep a field at 0 or above if its equation does           sign.go
//	ceilings    are the tops of the domain of N                           ceiling.go
//	Noise       is the rounding of the right side, which no step removes  noise.go
package ode

import (
	"fmt"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A Reaction is that of a heat.System.
type Reaction func(dst []float64, t float64, u []float64) error

// A Field is the linear part of one grid.
type Field struct {
	*box.System
	Name     string // in errors
	First    int    // its place in u
	Operator resolvent.Product
	Radius   float64 // bounds its eigenvalues
	Walls    *box.Walls

	sign sign
	// Ceiling is the top of the domain of N in this field, as last seen, or +Inf.
	Ceiling float64
}

// Of returns the field's part of a state.
func (f *Field) Of(u []float64) []float64 { return u[f.First:][:f.Size] }

// A Clock turns a solver's time into the caller's. The solver counts from Origin, so that its steps can
// be shorter than the caller's time resolves. The caller's functions are called only from Earliest to Latest.
type Clock struct{ Origin, Earliest, Latest float64 }

// At returns the caller's time.
func (c Clock) At(s float64) float64 { return max(min(c.Origin+s, c.Latest), c.Earliest) }

// An Equation is the right side for one run. It is not safe for concurrent use.
type Equation struct {
	Fields []Field
	Size   int
	Clock  Clock
	// Radius bounds the eigenvalues of L.
	Radius float64
	// Evaluations counts the calls of the reaction.
	Evaluations int
	// Careful makes each evaluation look for values that are not finite. Until a step fails, none need to.
	Careful bool
	// Guarded makes N see no negative value in a field that its equation keeps at 0 or above. Until a step fails
	// for such a value, it does no harm.
	Guarded bool

	reaction Reaction
	seen     []float64 // the state that N sees, where that is not u
	margin   margin
}

// New returns the equation of the given fields. The reaction may be nil.
func New(systems []*box.System, names []string, reaction Reaction) *Equation {
	e := &Equation{reaction: reaction}
	for i, sys := range systems {
		f := Field{System: sys, Name: names[i], First: e.Size, Operator: sys.Operator(box.TimeOf(1)).NewProduct(), Walls: sys.NewWalls()}
		f.Radius = f.Operator.Radius()
		f.Ceiling = math.Inf(1)
		e.Fields = append(e.Fields, f)
		e.Size += sys.Size
		e.Radius = max(e.Radius, f.Radius)
	}
	return e
}

// NewState returns a state of zeros.
func (e *Equation) NewState() []float64 {
	return scratch.Take[float64](new(scratch.Stack), e.Size) // aligned for the vector loads
}

// HasExchange reports whether the inflow of a wall depends on u.
func (e *Equation) HasExchange() bool {
	return slices.ContainsFunc(e.Fields, func(f Field) bool { return f.Walls.Exchanges() })
}

// IsLinear reports whether N is zero.
func (e *Equation) IsLinear() bool { return e.reaction == nil && !e.HasExchange() }

// HasVaryingWall reports whether f depends on the time.
func (e *Equation) HasVaryingWall() bool {
	return slices.ContainsFunc(e.Fields, func(f Field) bool { return f.Walls.Varying() > 0 })
}

// A DomainError says that a trial state is outside the domain of N, or has overflowed. A shorter step may do.
type DomainError struct {
	Cause error
	// IsReaction is set if the reaction gave the value, from a finite state.
	IsReaction bool
}

func (d *DomainError) Error() string { return d.Cause.Error() }

// Locate names an element of the state.
func (e *Equation) Locate(index int) string {
	i := slices.IndexFunc(e.Fields, func(f Field) bool { return index < f.First+f.Size })
	return fmt.Sprintf("element %d of %s", index-e.Fields[i].First, e.Fields[i].Name)
}

// FirstNotFinite returns the index of the first NaN or Inf, or −1.
func FirstNotFinite(u []float64) int {
	if lo, _ := grid.Extremes(u, 1); !math.IsNaN(lo) {
		return -1
	}
	return slices.IndexFunc(u, func(v float64) bool { return !scalar.Finite(v) })
}

// CheckState returns a DomainError unless u is finite.
func (e *Equation) CheckState(u []float64) error {
	if i := FirstNotFinite(u); i >= 0 {
		return &DomainError{Cause: fmt.Errorf("%s is %v, which is not finite", e.Locate(i), u[i])}
	}
	return nil
}

// NonlinearAt sets dst to N at the caller's time t, as it comes.
func (e *Equation) NonlinearAt(dst []float64, t float64, u []float64) error {
	if e.reaction == nil {
		clear(dst)
	} else {
		e.Evaluations++
		if err := e.reaction(dst, t, u); err != nil {
			return fmt.Errorf("heat: Reaction at t = %v: %w", t, err)
		}
	}
	for i := range e.Fields {
		f := &e.Fields[i]
		if err := f.Walls.AddExchanges(f.Of(dst), t, f.Of(u)); err != nil {
			return &DomainError{Cause: fmt.Errorf("%w, in %s", err, f.Name)}
		}
	}
	return nil
}

// Nonlinear sets dst to N at the solver's time s.
func (e *Equation) Nonlinear(dst []float64, s float64, u []float64) error {
	return e.nonlinear(dst, e.Clock.At(s), u)
}

// nonlinear sets dst to N at the caller's time t, with u confined to its domain.
func (e *Equation) nonlinear(dst []float64, t float64, u []float64) error {
	if e.Careful {
		if err := e.CheckState(u); err != nil {
			return err
		}
	}
	if err := e.NonlinearAt(dst, t, e.confine(u)); err != nil || !e.Careful {
		return err
	}
	i := FirstNotFinite(dst)
	if i < 0 {
		return nil
	}
	cause := fmt.Errorf("Reaction gives %v, which is not finite, for %s, where u is %v", dst[i], e.Locate(i), u[i])
	isCured, err := e.cureAtZero(dst, t, u)
	if err == nil && !isCured {
		isCured, err = e.cureAtCeiling(dst, t, u)
	}
	if err != nil || isCured {
		return err
	}
	return &DomainError{cause, true}
}

// Slope sets dst to the whole right side at the solver's time s.
func (e *Equation) Slope(dst []float64, s float64, u []float64) error {
	return e.slope(dst, e.Clock.At(s), u)
}

func (e *Equation) slope(dst []float64, t float64, u []float64) error {
	if err := e.nonlinear(dst, t, u); err != nil {
		return err
	}
	return e.addLinear(dst, t, u)
}

// addLinear adds L·u + f to dst, at the caller's time t.
func (e *Equation) addLinear(dst []float64, t float64, u []float64) error {
	for i := range e.Fields {
		f := &e.Fields[i]
		f.Operator.Add(f.Of(dst), f.Of(u))
		f.Walls.AddSteady(f.Of(dst))
		if err := f.Walls.AddVarying(f.Of(dst), t); err != nil {
			return err
		}
	}
	return nil
}

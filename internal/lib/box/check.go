package box

import (
	"fmt"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Fail returns an error of package heat.
func Fail(kind error, format string, args ...any) error {
	return fault.New("heat", kind, format, args...)
}

// check validates all of p but its Source, and returns the number of points.
func (p Problem) check() (size int, err error) {
	switch {
	case !(p.Diffusivity >= 0 && scalar.Finite(p.Diffusivity)):
		return 0, Fail(fault.ErrInvalid, "Diffusivity = %v, want a finite number, 0 or more", p.Diffusivity)
	case !scalar.Finite(p.Decay):
		return 0, Fail(fault.ErrInvalid, "Decay = %v, want a finite number", p.Decay)
	case len(p.Axes) == 0:
		return 0, Fail(fault.ErrInvalid, "Axes is empty")
	}
	size = 1
	for i, a := range p.Axes {
		if err := a.check(i); err != nil {
			return 0, err
		}
		if p.IsBody() {
			if err := p.Axes[0].stack.checkBeside(a, i); err != nil {
				return 0, err
			}
		}
		if size > math.MaxInt/a.N {
			return 0, Fail(fault.ErrTooLarge, "%s.N = %d makes more points than an int can count", a.title(i), a.N)
		}
		size *= a.N
	}
	return size, nil
}

func (a Axis) check(i int) error {
	switch {
	case a.N < 1:
		return Fail(fault.ErrInvalid, "%s.N = %d, want 1 or more", a.title(i), a.N)
	case a.stack != nil && (a.Ends[low].kind == Periodic || a.Ends[high].kind == Periodic):
		return Fail(fault.ErrUnsupported, "%s and %s, but Layers cannot be Periodic", a.name(i, low), a.name(i, high))
	case a.stack == nil && !(a.Spacing() > 0 && scalar.Finite(a.Spacing())):
		return Fail(fault.ErrInvalid, "%s has Min = %v and Max = %v, want a finite, positive spacing", a.title(i), a.Min, a.Max)
	case !scalar.Finite(a.Velocity):
		return Fail(fault.ErrInvalid, "%s.Velocity = %v, want a finite number", a.title(i), a.Velocity)
	case (a.Ends[0].kind == Periodic) != (a.Ends[1].kind == Periodic):
		return Fail(fault.ErrInvalid, "%s has Low = %s and High = %s, want both Periodic or neither", a.title(i), a.Ends[0], a.Ends[1])
	}
	for side, b := range a.Ends {
		switch {
		case !(b.coefficient >= 0):
			return Fail(fault.ErrInvalid, "%s, want a coefficient of 0 or more", a.name(i, side))
		case b.profile == nil && !scalar.Finite(b.value):
			return Fail(fault.ErrInvalid, "%s, want a finite number", a.name(i, side))
		case b.profile != nil && b.profile.isNil():
			return Fail(fault.ErrInvalid, "%s, want a function", a.name(i, side))
		case b.profile != nil && b.kind == Periodic:
			return Fail(fault.ErrInvalid, "%s, but a periodic end has no value to replace", a.name(i, side))
		}
	}
	return nil
}

// title names axis i in an error.
func (a Axis) title(i int) string {
	switch {
	case a.stack != nil:
		return "Layers"
	case a.isAcross:
		return fmt.Sprintf("Across[%d]", i-1)
	}
	return fmt.Sprintf("Axes[%d]", i)
}

// name describes an end of axis i in an error.
func (a Axis) name(i, side int) string {
	if a.stack != nil {
		return a.stack.name(side)
	}
	return fmt.Sprintf("%s.%s = %s", a.title(i), sideNames[side], a.Ends[side])
}

var sideNames = [2]string{low: "Low", high: "High"}

// checkFor validates the settings, and that p has only walls that they and an exact step can take.
func (p Problem) checkFor(s Settings) error {
	if s.Band < 0 {
		return Fail(fault.ErrInvalid, "Band = %d, want 0 or more", s.Band)
	}
	for i, a := range p.Axes {
		if a.stack != nil && s.Band > 0 {
			return Fail(fault.ErrUnsupported, "Band = %d, but a Body has no banded form", s.Band)
		}
		if a.stack != nil && s.Tol > 0 && matfun.ParseTol(s.Tol).IsEntrywise() {
			return Fail(fault.ErrUnsupported, "Tol = %v, but a Body is right only to 1e-16 of its largest value; expm.NewGeneral has small entries right", s.Tol)
		}
		for side, b := range a.Ends {
			switch {
			case b.varies() && !b.profile.isNil() && b.kind != Periodic:
				return Fail(fault.ErrUnsupported, "%s, but a wall that changes in time or with u needs a Solver", a.name(i, side))
			case b.kind != Dirichlet && s.Band > 0:
				return Fail(fault.ErrUnsupported, "%s, but Band = %d needs Dirichlet ends", a.name(i, side), s.Band)
			}
		}
	}
	return fault.CheckSettings("heat", s.Tol, s.Workers)
}

// CheckLength returns an error unless the named grid has the given size.
func CheckLength(name string, u []float64, size int) error {
	if len(u) != size {
		return Fail(fault.ErrInvalid, "len(%s) = %d, but the grid has %d points", name, len(u), size)
	}
	return nil
}

// CheckFinite returns an error that names the first NaN or Inf of the named grid.
func CheckFinite(name string, u []float64) error {
	if lo, _ := grid.Extremes(u, 1); !math.IsNaN(lo) {
		return nil
	}
	i := slices.IndexFunc(u, func(v float64) bool { return !scalar.Finite(v) })
	return Fail(fault.ErrInvalid, "%s[%d] = %v, want a finite number", name, i, u[i])
}

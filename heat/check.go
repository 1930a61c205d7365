package heat

import (
	"fmt"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

func fail(kind error, format string, args ...any) error {
	return fault.New("heat", kind, format, args...)
}

// check validates the arguments of New, and returns the number of points.
func (p Problem) check(dt float64, s Settings) (size int, err error) {
	switch {
	case !(dt >= 0 && scalar.Finite(dt)):
		return 0, fail(fault.ErrInvalid, "dt = %v, want a finite number, 0 or more", dt)
	case !(p.Diffusivity >= 0 && scalar.Finite(p.Diffusivity)):
		return 0, fail(fault.ErrInvalid, "Diffusivity = %v, want a finite number, 0 or more", p.Diffusivity)
	case !scalar.Finite(p.Decay):
		return 0, fail(fault.ErrInvalid, "Decay = %v, want a finite number", p.Decay)
	case s.Band < 0:
		return 0, fail(fault.ErrInvalid, "Band = %d, want 0 or more", s.Band)
	case len(p.Axes) == 0:
		return 0, fail(fault.ErrInvalid, "Axes is empty")
	}
	if err := fault.CheckSettings("heat", s.Tol, s.Workers); err != nil {
		return 0, err
	}
	size = 1
	for i, a := range p.Axes {
		if err := a.check(fmt.Sprintf("Axes[%d]", i), s.Band); err != nil {
			return 0, err
		}
		if size > math.MaxInt/a.N {
			return 0, fail(fault.ErrTooLarge, "Axes[%d].N = %d makes more points than an int can count", i, a.N)
		}
		size *= a.N
	}
	if len(p.Source) == 0 {
		return size, nil
	}
	if err := checkLength("Source", p.Source, size); err != nil {
		return 0, err
	}
	return size, checkFinite("Source", p.Source)
}

func (a Axis) check(name string, band int) error {
	switch {
	case a.N < 1:
		return fail(fault.ErrInvalid, "%s.N = %d, want 1 or more", name, a.N)
	case !(a.spacing() > 0 && scalar.Finite(a.spacing())):
		return fail(fault.ErrInvalid, "%s has Min = %v and Max = %v, want a finite, positive spacing", name, a.Min, a.Max)
	case !scalar.Finite(a.Velocity):
		return fail(fault.ErrInvalid, "%s.Velocity = %v, want a finite number", name, a.Velocity)
	case (a.Low.kind == periodic) != (a.High.kind == periodic):
		return fail(fault.ErrInvalid, "%s has Low = %s and High = %s, want both Periodic or neither",
			name, a.Low, a.High)
	}
	for i, b := range [2]Boundary{a.Low, a.High} {
		end := fmt.Sprintf("%s.%s = %s", name, [2]string{"Low", "High"}[i], b)
		switch {
		case !scalar.Finite(b.value):
			return fail(fault.ErrInvalid, "%s, want a finite number", end)
		case b.kind == neumann && a.Velocity != 0:
			return fail(fault.ErrUnsupported, "%s, but Velocity = %v needs Dirichlet or Periodic ends", end, a.Velocity)
		case b.kind != dirichlet && band > 0:
			return fail(fault.ErrUnsupported, "%s, but Band = %d needs Dirichlet ends", end, band)
		}
	}
	return nil
}

func checkLength(name string, grid []float64, size int) error {
	if len(grid) != size {
		return fail(fault.ErrInvalid, "len(%s) = %d, but the grid has %d points", name, len(grid), size)
	}
	return nil
}

func checkFinite(name string, grid []float64) error {
	if i := slices.IndexFunc(grid, func(v float64) bool { return !scalar.Finite(v) }); i >= 0 {
		return fail(fault.ErrInvalid, "%s[%d] = %v, want a finite number", name, i, grid[i])
	}
	return nil
}

package ode

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/triexp/triexp/internal/lib/box"
)

func judge(t *testing.T, tolerance *Tolerance, want error, next ...float64) {
	t.Helper()
	tolerance.Try(next)
	if err := tolerance.CheckSigns(0, next); err != want {
		t.Errorf("a step to %v gives %v, want %v", next, err, want)
	}
}

func expectSlope(t *testing.T, e *Equation, u []float64, want ...float64) {
	t.Helper()
	got := e.NewState()
	before := slices.Clone(u)
	if err := e.Slope(got, 0, u); err != nil || !slices.Equal(got, want) || !slices.Equal(u, before) {
		t.Errorf("the slope at %v is %v with %v, want %v; u is now %v", before, got, err, want, u)
	}
}

func decaying(dst []float64, _ float64, u []float64) {
	for i, v := range u {
		dst[i] = -v
	}
}

func TestDecayCannotCross(t *testing.T) {
	e := kinetics(2, 1, decaying)
	tolerance := started(e, 1e-6, 1e-3, 1, 1)
	judge(t, tolerance, nil, 1, -8e-4)
	expectSlope(t, e, []float64{-1, -2}, 1, 2)
	judge(t, tolerance, ErrBelowZero, 1, -0.1)
	expectSlope(t, e, []float64{-1, -2}, 0, 0)

	judge(t, tolerance, nil, 1, -8e-4)
	tolerance.Accept(1, 1)
	judge(t, tolerance, ErrSunk, -1e-4, -2e-3)
	u := []float64{-1e-4, -8e-4}
	tolerance.RaiseState(u)
	if !slices.Equal(u, []float64{-1e-4, 0}) {
		t.Errorf("the raised state is %v", u)
	}
}

func TestFieldThatStartsNegativeIsFree(t *testing.T) {
	e := kinetics(2, 1, decaying)
	e.Guarded = true
	tolerance := started(e, 1e-6, 1e-3, -1e-5, 1) // within the absolute tolerance, but not beside its own size
	judge(t, tolerance, nil, -1, 1)
	expectSlope(t, e, []float64{-1, -2}, 1, 0)
	judge(t, tolerance, nil, 1, 1)
	tolerance.Accept(1, 1)
	judge(t, tolerance, ErrBelowZero, -1, 1)
}

func TestCrossingDrawsASecondFieldDown(t *testing.T) {
	for _, isGuarded := range []bool{false, true} {
		e := kinetics(2, 1, func(dst []float64, _ float64, u []float64) {
			dst[0] = u[1]
			dst[1] = -1
		})
		e.Guarded = isGuarded
		tolerance := started(e, 1e-6, 1e-3, 0, 0)
		if isGuarded {
			judge(t, tolerance, ErrCrossing, -5e-9, -1e-4)
			expectSlope(t, e, []float64{-0.5, -1}, -1, -1)
		}
		judge(t, tolerance, nil, -0.5, -1)
		tolerance.Accept(1, 1)
		for _, f := range e.Fields {
			if f.sign != (sign{isFree: true}) {
				t.Errorf("guarded %v: %s has the sign %+v", isGuarded, f.Name, f.sign)
			}
		}
	}
}

func TestCrossingIsJudgedAtEachStep(t *testing.T) {
	source := -1.0
	e := kinetics(1, 1, func(dst []float64, _ float64, _ []float64) { dst[0] = source })
	e.Guarded = true
	tolerance := started(e, 1e-6, 1e-3, 0)
	judge(t, tolerance, ErrCrossing, -1e-4)
	source = 0
	judge(t, tolerance, ErrBelowZero, -1)
}

func TestWallTakesAFieldBelowZero(t *testing.T) {
	e := New([]*box.System{line(1, closed, box.NewBoundary(box.Flux, 0, -1), 1, 0)}, []string{"a"}, nil)
	judge(t, started(e, 1e-6, 1e-3, 0), nil, -1)
}

func TestCureOfNaNAtZero(t *testing.T) {
	drain := 0.0
	e := kinetics(2, 2, func(dst []float64, _ float64, u []float64) {
		dst[0] = -math.Sqrt(u[0]) - drain
		dst[2] = -u[2]
	})
	e.Careful = true
	tolerance := started(e, 1e-6, 1e-3, 1, 1, -1, -1)
	expectSlope(t, e, []float64{-1e-4, 1, -1, -1}, 0, 0, 1, 0)
	if !e.Guarded {
		t.Error("the cure leaves the equation unguarded")
	}
	u := []float64{-5e-3, -0.5, -1e-4, 1}
	tolerance.RaiseOutput(u)
	if !slices.Equal(u, []float64{0, -0.5, -1e-4, 1}) {
		t.Errorf("the output is %v", u)
	}
	next := []float64{-1e-4, 1, -1, -1}
	judge(t, tolerance, nil, next...)
	drain = 1
	var outside *DomainError
	if err := tolerance.CheckSigns(0, next); !errors.As(err, &outside) || !outside.IsReaction {
		t.Errorf("a reaction that leaves its own domain gives %v", err)
	}
}

func TestLift(t *testing.T) {
	e := kinetics(3, 2, nil)
	started(e, 1e-6, 1e-3, 1, 1, -1, 1, 1, 1)
	u := []float64{-2, 3, -4, 5, 6, -7}
	lift := slices.Repeat([]float64{9}, 6)
	if e.Lift(lift, u) {
		t.Error("an unguarded equation lifts")
	}
	e.Guarded = true
	if !e.Lift(lift, u) || !slices.Equal(lift, []float64{2, 0, 0, 0, 0, 7}) {
		t.Errorf("the lift is %v", lift)
	}
	if e.Lift(lift, []float64{0, 3, -4, 5, 6, 7}) {
		t.Error("a free field is lifted")
	}
}

func TestOnlyNegativeElementsCanCross(t *testing.T) {
	judge(t, started(kinetics(1, 2, decaying), 1e-6, 1e-3, 2, 1), ErrBelowZero, 1, -0.1)
}

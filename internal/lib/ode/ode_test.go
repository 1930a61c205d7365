package ode

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

func line(n int, low, high box.Boundary, diffusivity, decay float64) *box.System {
	axis := box.Axis{Max: 1, N: n, Ends: [2]box.Boundary{low, high}}
	return fault.Must(box.NewSystem(box.Problem{Axes: []box.Axis{axis}, Diffusivity: diffusivity, Decay: decay}, box.Whole{}))
}

var closed = box.NewBoundary(box.Flux, 0, 0)

// kinetics returns an equation with L = 0, whose fields a, b, … have n points each.
func kinetics(fields, n int, reaction func(dst []float64, t float64, u []float64)) *Equation {
	systems := slices.Repeat([]*box.System{line(n, closed, closed, 0, 0)}, fields)
	e := New(systems, []string{"a", "b", "c"}, func(dst []float64, t float64, u []float64) error {
		clear(dst)
		if reaction != nil {
			reaction(dst, t, u)
		}
		return nil
	})
	e.Clock.Latest = 100
	return e
}

func started(e *Equation, relative, absolute float64, u ...float64) *Tolerance {
	tolerance := NewTolerance(e, relative, absolute)
	tolerance.Start(u)
	return tolerance
}

func expect(t *testing.T, name string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12*math.Abs(want)) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

func TestSlopeAgainstAnAssembledMatrix(t *testing.T) {
	// Both fields have the spacing 1/5.
	rising := box.NewBoundary(box.Dirichlet, 0, 0).WithProfile(func(t float64, _ []float64) float64 { return t }, true)
	fed := box.NewExchange(func(t float64, _ []float64, _ float64) float64 { return 2 * t })
	systems := []*box.System{line(4, box.NewBoundary(box.Dirichlet, 0, 3), rising, 2, 0.5), line(5, closed, fed, 1, 0)}
	e := New(systems, []string{"a", "b"}, func(dst []float64, t float64, u []float64) error {
		for i := range dst {
			dst[i] = t * u[8-i]
		}
		return nil
	})
	e.Clock = Clock{Origin: 1, Earliest: 1, Latest: 9}
	const now = 1.5
	a := mat.NewDense(9, 9, nil)
	for i, diagonal := range []float64{-100.5, -100.5, -100.5, -100.5, -25, -50, -50, -50, -25} {
		a.Set(i, i, diagonal)
	}
	for i, rate := range []float64{50, 50, 50, 0, 25, 25, 25, 25} {
		a.Set(i, i+1, rate)
		a.Set(i+1, i, rate)
	}
	u := trial.Vector[float64](trial.NewRand(), 9)
	want := []float64{50 * 3, 0, 0, 50 * now, 0, 0, 0, 0, 5 * 2 * now}
	for i := range want {
		want[i] += mat.Dot(a.RowView(i), mat.NewVecDense(9, u)) + now*u[8-i]
	}
	got := slices.Repeat([]float64{7}, 9)
	if err := e.Slope(got, 0.5, u); err != nil || !(trial.MaxDiff(got, want) < 1e-11) {
		t.Errorf("got %v with %v, want %v", got, err, want)
	}
	expect(t, "the radius", e.Radius, 200.5)
	if e.Evaluations != 1 || e.IsLinear() || !e.HasExchange() || !e.HasVaryingWall() {
		t.Errorf("the equation is %+v", e)
	}
}

func TestWithoutAReaction(t *testing.T) {
	e := New([]*box.System{line(1, closed, closed, 1, 2)}, []string{"a"}, nil)
	slope := []float64{7}
	if err := e.Slope(slope, 0, []float64{3}); err != nil || slope[0] != -6 || !e.IsLinear() {
		t.Errorf("the slope is %v, with %v", slope, err)
	}
}

func TestClock(t *testing.T) {
	c := Clock{Origin: 10, Earliest: 10.5, Latest: 12}
	for s, want := range map[float64]float64{0: 10.5, 1: 11, 3: 12} {
		expect(t, "the caller's time", c.At(s), want)
	}
}

func TestCarefulNamesWhatIsNotFinite(t *testing.T) {
	e := kinetics(2, 2, func(dst []float64, _ float64, u []float64) { dst[2] = 1 / u[2] })
	e.Careful = true
	for place, u := range map[string][]float64{"element 1 of b": {1, 1, 1, math.Inf(1)}, "element 0 of b": {-1, 1, 0, 1}} {
		err := e.Slope(e.NewState(), 0, u)
		var outside *DomainError
		if !errors.As(err, &outside) || outside.IsReaction != (u[2] == 0) || !strings.Contains(err.Error(), place) {
			t.Errorf("at %v: got %v", u, err)
		}
	}
	if e.Fields[0].sign.needsZero || e.Guarded {
		t.Error("a field is blamed, though raising it cures nothing")
	}
}

func TestErrorOfTheReactionIsKept(t *testing.T) {
	cause := errors.New("no table")
	e := New([]*box.System{line(1, closed, closed, 1, 0)}, []string{"a"}, func([]float64, float64, []float64) error { return cause })
	if err := e.Slope(e.NewState(), 0, e.NewState()); !errors.Is(err, cause) {
		t.Errorf("got %v", err)
	}
}

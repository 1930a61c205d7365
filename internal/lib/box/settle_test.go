package box

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
)

func inflows(low, high float64) [2]Boundary {
	return [2]Boundary{NewBoundary(Flux, 0, low), NewBoundary(Flux, 0, high)}
}

// twoParts returns a body of two closed parts, of three cells each, with a cell between that does not conduct.
func twoParts(source []float64, across ...Axis) Problem {
	layers := []Layer{{Thickness: 1, N: 3, Conductivity: 1, Capacity: 2}, {Thickness: 1, N: 1}, {Thickness: 1, N: 3, Conductivity: 3}}
	return fault.Must(Body{Layers: layers, Ends: inflows(0, 0), Across: across, Source: source}.Problem())
}

// afterLong returns u after an exact step in math/big, in which every transient dies but the rounding of L does not yet show.
func afterLong(sys *System, u []float64) []float64 {
	exact := oracle.NewSystem(sys.Size)
	sys.Operator(TimeOf(1)).Entries(func(row, column int, value float64) { exact.Add(row, column, oracle.NewReal(value)) })
	for i, v := range sys.Forcing(TimeOf(1)) {
		exact.Force(i, oracle.NewReal(v))
	}
	next, _ := exact.Step(32, u)
	return next
}

func TestSettleAgainstALongStep(t *testing.T) {
	box := func(axes ...Axis) Problem { return Problem{Axes: axes, Diffusivity: 1} }
	level := [2]Boundary{NewBoundary(Neumann, 0, 0), NewBoundary(Neumann, 0, 0)}
	ring := [2]Boundary{NewBoundary(Periodic, 0, 0), NewBoundary(Periodic, 0, 0)}
	shells := []Layer{{Thickness: 0.5, N: 3, Conductivity: 1, Capacity: 3}, {Thickness: 0.5, N: 2, Conductivity: 2, Resistance: 0.1}}
	carrying := []Layer{{Thickness: 0.5, N: 3, Conductivity: 1, Velocity: 2}, {Thickness: 0.5, N: 3, Conductivity: 2, Velocity: -1}}
	rng := trial.NewRand()
	for name, p := range map[string]Problem{
		"held":                 box(Axis{Max: 1, N: 5, Ends: [2]Boundary{NewBoundary(Dirichlet, 0, 2), {}}}),
		"closed":               box(Axis{Max: 1, N: 6, Ends: inflows(0, 0)}),
		"through flow":         box(Axis{Max: 1, N: 6, Ends: inflows(2, -2)}),
		"drift to a wall":      box(Axis{Max: 1, N: 6, Ends: inflows(1, -1), Velocity: 3}),
		"drift through":        box(Axis{Max: 1, N: 6, Ends: level, Velocity: 3}),
		"around a corner":      box(Axis{Max: 1, N: 3, Ends: inflows(1, 0), Velocity: -2}, Axis{Max: 1, N: 3, Ends: inflows(0, -1)}),
		"tube":                 box(Axis{Max: 1, N: 3, Ends: ring}, Axis{Max: 1, N: 3, Ends: inflows(1, -1)}),
		"sphere":               fault.Must(Body{Shape: Sphere, Layers: shells, Ends: inflows(0, 0)}.Problem()),
		"layers with drift":    fault.Must(Body{Layers: carrying, Ends: inflows(1, -1)}.Problem()),
		"layers and an Across": fault.Must(Body{Layers: shells, Ends: inflows(0, 0), Across: []Axis{{Max: 1, N: 2, Ends: inflows(1, -1)}}}.Problem()),
		"parts":                twoParts([]float64{1, 0, -1, 0, 2, -3, 1}),
		"parts and an Across":  twoParts(nil, Axis{Max: 1, N: 2, Ends: inflows(0, 0)}),
	} {
		sys := fault.Must(NewSystem(p, Whole{}))
		u := trial.Vector[float64](rng, sys.Size)
		want := afterLong(sys, u)
		outcome, err := sys.Settle(u, 0, 1)
		if outcome != Settled || err != nil || !(trial.MaxDiff(u, want) < 1e-11) {
			t.Errorf("%s: the outcome is %v with %v, and the error %.3g", name, outcome, err, trial.MaxDiff(u, want))
		}
	}
}

func TestSettleFreezesTheWalls(t *testing.T) {
	const n = 1000
	ends := inflows(0, -3)
	ends[low] = ends[low].WithProfile(func(t float64, _ []float64) float64 { return t }, true)
	a := Axis{Max: 1, N: n, Ends: ends}
	sys := fault.Must(NewSystem(Problem{Axes: []Axis{a}, Diffusivity: 2}, Whole{}))
	u := trial.Vector[float64](trial.NewRand(), n)
	want := make([]float64, n)
	mean := floats.Sum(u) / n
	for i := range want {
		want[i] = mean + 1.5*(0.5-a.Point(i))
	}
	if outcome := fault.Must(sys.Settle(u, 3, 1)); outcome != Settled || !(trial.MaxDiff(u, want) < 1e-12) {
		t.Errorf("the outcome is %v, and the error %.3g", outcome, trial.MaxDiff(u, want))
	}
	if outcome := fault.Must(sys.Settle(u, 4, 1)); outcome != Unbalanced {
		t.Errorf("later the outcome is %v", outcome)
	}
	if _, err := sys.Settle(u, math.Inf(1), 1); err == nil {
		t.Error("an infinite inflow gives no error")
	}
}

// A contact so poor that its mode is about as slow as the shift takes several steps.
func TestSettleWaitsForASlowMode(t *testing.T) {
	const resistance = 1e17
	layer := Layer{Thickness: 1, N: 2, Conductivity: 1, Resistance: resistance}
	layers := []Layer{{Thickness: 1, N: 2, Conductivity: 1}, layer}
	sys := fault.Must(NewSystem(fault.Must(Body{Layers: layers, Ends: inflows(1, -1)}.Problem()), Whole{}))
	u := make([]float64, 4)
	want := []float64{resistance / 2, resistance / 2, -resistance / 2, -resistance / 2}
	if outcome := fault.Must(sys.Settle(u, 0, 1)); outcome != Settled || !(trial.MaxDiff(u, want) < 1e-9*resistance) {
		t.Errorf("the outcome is %v, and u is %v", outcome, u)
	}
}

func TestSettleRefuses(t *testing.T) {
	line := func(ends [2]Boundary, decay float64) Problem {
		return Problem{Axes: []Axis{{Max: 1, N: 7, Ends: ends}}, Diffusivity: 1, Decay: decay}
	}
	trap := Axis{Max: 1, N: 7, Ends: [2]Boundary{NewBoundary(Neumann, 0, 0), NewBoundary(Flux, 0, 0)}, Velocity: 2}
	growing := Body{Layers: []Layer{{Thickness: 1, N: 7, Conductivity: 1, Decay: -1}}, Ends: inflows(0, 0)}
	for name, c := range map[string]struct {
		p    Problem
		want Outcome
	}{
		"net inflow":                {line(inflows(1, 0), 0), Unbalanced},
		"slight net inflow":         {line(inflows(1, -1+1e-10), 0), Unbalanced},
		"parts that only cancel":    {twoParts([]float64{1, 0, 0, 0, 0, 0, -1}), Unbalanced},
		"small part beside a large": {twoParts([]float64{1e6, 0, -1e6, 0, 1e-3, 0, 0}), Unbalanced},
		"tiny part beside a large":  {twoParts([]float64{1e6, 0, -1e6, 0, 1e-9, 0, 0}), Unbalanced},
		"growth":                    {line(inflows(0, 0), -1), Unsolved},
		"growth that equals a loss": {Problem{Axes: []Axis{{Max: 1, N: 1}}, Diffusivity: 1, Decay: -8}, Unsolved},
		"growth by drift":           {Problem{Axes: []Axis{trap}, Diffusivity: 1}, Unsolved},
		"growth in a body":          {fault.Must(growing.Problem()), Unsolved},
	} {
		sys := fault.Must(NewSystem(c.p, Whole{}))
		if got := fault.Must(sys.Settle(slices.Repeat([]float64{1}, sys.Size), 0, 1)); got != c.want {
			t.Errorf("%s: the outcome is %v, want %v", name, got, c.want)
		}
	}
}

func TestSettleRefusesAPileThatOverflows(t *testing.T) {
	pile := Axis{Max: 1, N: 50, Ends: inflows(0, 0), Velocity: 1000}
	sys := fault.Must(NewSystem(Problem{Axes: []Axis{pile}, Diffusivity: 1}, Whole{}))
	if got := fault.Must(sys.Settle(slices.Repeat([]float64{1e308}, 50), 0, 1)); got != Unsolved {
		t.Errorf("the outcome is %v", got)
	}
}

func TestSettleDropsANetInflowOfRounding(t *testing.T) {
	a := Axis{Max: 1, N: 7, Ends: inflows(1, -1+1e-13)}
	sys := fault.Must(NewSystem(Problem{Axes: []Axis{a}, Diffusivity: 1}, Whole{}))
	u := make([]float64, a.N)
	want := make([]float64, a.N)
	for i := range want {
		want[i] = 0.5 - a.Point(i)
	}
	if outcome := fault.Must(sys.Settle(u, 0, 1)); outcome != Settled || !(trial.MaxDiff(u, want) < 1e-13) {
		t.Errorf("the outcome is %v, and the error %.3g", outcome, trial.MaxDiff(u, want))
	}
}

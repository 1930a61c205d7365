package box

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
)

func TestRatesKeepAWeakDrift(t *testing.T) {
	a := Axis{Max: 1, N: 100_000, Velocity: 1.23456e-9}
	r := newRates(a, 1, TimeOf(1)).inRange()
	if got := r.drift() * a.Spacing(); math.Abs(got/a.Velocity-1) > 1e-15 {
		t.Errorf("the rates differ by the velocity %v, want %v", got, a.Velocity)
	}
}

func TestRatesBeyondTheRangeOfFloat64(t *testing.T) {
	r := newRates(Axis{Max: 2e-200, N: 1}, 1e100, TimeOf(1e100))
	if got := math.Log2(r.rates.fastest()) + float64(r.exp); math.Abs(got-600*math.Log2(10)) > 1e-9 {
		t.Errorf("got 2^%v, want 1e600", got)
	}
}

// The three ways to the forcing of a step share no numerical code.
func TestWaysToTheForcingAgree(t *testing.T) {
	hot := [2]Boundary{NewBoundary(Dirichlet, 0, 1), NewBoundary(Robin, 3, -1)}
	closed := [2]Boundary{NewBoundary(Flux, 0, 2), NewBoundary(Flux, 0, 0)}
	p := Problem{Axes: []Axis{{Max: 1, N: 20, Ends: hot, Velocity: 2}, {Max: 2, N: 9, Ends: closed}}, Diffusivity: 1, Decay: 0.5}
	sys := fault.Must(NewSystem(p, Whole{}))
	dt, unit := TimeOf(0.3), sys.unitTime()
	g := sys.newResolvent(unit, Settings{})
	want := fault.Must(sys.byDoubling(dt, false, Settings{}))
	for name, got := range map[string][]float64{
		"the steady state": sys.fromSteadyState(g, unit, fault.Must(sys.NewPropagator(dt, Settings{}))),
		"the contour":      sys.byContour(g, unit, dt),
	} {
		if len(got) != len(want) || !(trial.MaxDiff(got, want) < 1e-12) {
			t.Errorf("%s gives %v, and doubling %v", name, got, want)
		}
	}
}

func TestFilmFindsThePhysicalRoot(t *testing.T) {
	radiation := func(w float64) float64 { return 5.67e-8 * (math.Pow(300, 4) - math.Pow(w, 4)) }
	for _, conductance := range []float64{1e-3, 1, 1e6} {
		value, flow, err := film{conductance: conductance, back: conductance}.balance(radiation, 1000)
		if err != nil || value < 300 || value > 1000 || math.Abs(flow/(conductance*(value-1000))-1) > 1e-9 {
			t.Errorf("conductance %v: got %v and the flow %v, with %v", conductance, value, flow, err)
		}
	}
	if _, _, err := (film{conductance: 1}).balance(func(w float64) float64 { return 1 + w*w }, 0); err != errNoRoot {
		t.Errorf("w = 1 + w²: got %v", err)
	}
}

func TestPrincipleLimits(t *testing.T) {
	held := func(v float64) Boundary { return NewBoundary(Dirichlet, 0, v) }
	flux := func(v float64) Boundary { return NewBoundary(Flux, 0, v) }
	for _, c := range []struct {
		axis  Axis
		decay float64
		want  interval
	}{
		{Axis{Ends: [2]Boundary{held(5), flux(0)}}, 0, interval{1, 5}},
		{Axis{Ends: [2]Boundary{held(5), flux(0)}}, 1, interval{0, 5}},
		{Axis{Ends: [2]Boundary{held(5), flux(-1)}}, 0, interval{math.Inf(-1), 5}},
		{Axis{Ends: [2]Boundary{flux(8), held(1)}, Velocity: 2}, 0, interval{1, 4}},
		{Axis{Ends: [2]Boundary{held(1), flux(0)}, Velocity: 2}, 0, interval{1, math.Inf(1)}},
	} {
		c.axis.Max, c.axis.N = 1, 4
		sys := fault.Must(NewSystem(Problem{Axes: []Axis{c.axis}, Diffusivity: 1, Decay: c.decay}, Whole{}))
		if got := sys.newPrinciple(0).limits(interval{1, 2}); got != c.want {
			t.Errorf("%+v: got %v, want %v", c, got, c.want)
		}
	}
}

func TestDoublingKeepsSmallValues(t *testing.T) {
	// Little of a source downstream reaches a Neumann inlet, but that feeds the whole line for e^Péclet crossings.
	trap := Axis{Max: 1, N: 64, Ends: [2]Boundary{NewBoundary(Neumann, 0, 0), {}}, Velocity: 60}
	p := Problem{Axes: []Axis{trap}, Diffusivity: 1, Source: make([]float64, 64)}
	p.Source[60] = 1
	sys := fault.Must(NewSystem(p, Whole{}))
	want := fault.Must(Steady(p, Settings{}, Whole{}))
	if got := fault.Must(sys.byDoubling(sys.unitTime(), true, Settings{})); !(math.Abs(got[0]/want[0]-1) < 1e-11) {
		t.Errorf("the inlet is at %v, want %v", got[0], want[0])
	}
	// Pure drift from a held wall gives the tail of Poisson's law.
	p = Problem{Axes: []Axis{{Max: 41, N: 40, Ends: [2]Boundary{NewBoundary(Dirichlet, 0, 1), {}}, Velocity: 1}}}
	got := fault.Must(fault.Must(NewSystem(p, Whole{})).byDoubling(TimeOf(1), false, Settings{Tol: 1e-300}))
	if want := mathext.GammaIncReg(40, 1); !(math.Abs(got[39]/want-1) < 1e-11) {
		t.Errorf("the last point is at %v, want %v", got[39], want)
	}
}

func TestContourOfTheForcingWithGrowthAndDrift(t *testing.T) {
	hot := [2]Boundary{NewBoundary(Dirichlet, 0, 1), {}}
	for _, c := range []struct{ velocity, decay, dt float64 }{{0, -30, 1}, {300, 0, 2e-3}, {300, 0, 1e-2}, {300, 0, 1}} {
		sys := fault.Must(NewSystem(Problem{Axes: []Axis{{Max: 1, N: 100, Ends: hot, Velocity: c.velocity}}, Diffusivity: 1, Decay: c.decay}, Whole{}))
		unit := sys.unitTime()
		want := fault.Must(sys.byDoubling(TimeOf(c.dt), false, Settings{}))
		got := sys.byContour(sys.newResolvent(unit, Settings{}), unit, TimeOf(c.dt))
		if got == nil && c.dt == 1 || got != nil && !(trial.MaxDiff(got, want) < 1e-11*slices.Max(want)) {
			t.Errorf("%+v: got %v, want %v", c, got, want)
		}
	}
}

func TestPilingUpCannotOverflowUnseen(t *testing.T) {
	closed := NewBoundary(Flux, 0, 0)
	pile := Axis{Max: 1, N: 300, Ends: [2]Boundary{closed, closed}, Velocity: 1}
	s := fault.Must(NewStepper(Problem{Axes: []Axis{pile, pile, pile}}, 100, Settings{}, Whole{}))
	if most := s.safe * 300 * 300 * 300; !(most < math.MaxFloat64) {
		t.Errorf("a step from %v is taken for safe, but all of it ends in one cell", s.safe)
	}
}

package solver

import (
	"math"
	"testing"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/ode"
)

// logistic returns u′ = u·(1 − u) at one point, with a tolerance that has taken the start 0.1.
func logistic() (*ode.Equation, *ode.Tolerance) {
	closed := box.NewBoundary(box.Flux, 0, 0)
	sys := fault.Must(box.NewSystem(box.Problem{Axes: []box.Axis{{Max: 1, N: 1, Ends: [2]box.Boundary{closed, closed}}}}, box.Whole{}))
	eq := ode.New([]*box.System{sys}, []string{"u"}, func(dst []float64, _ float64, u []float64) error {
		dst[0] = u[0] * (1 - u[0])
		return nil
	})
	tolerance := ode.NewTolerance(eq, 1e-10, 0)
	tolerance.Start([]float64{0.1})
	return eq, tolerance
}

func logisticAt(t float64) float64 { return 1 / (1 + 9*math.Exp(-t)) }

func TestOneStepSchemesHaveTheirOrders(t *testing.T) {
	eq, tolerance := logistic()
	for _, c := range []struct {
		scheme
		atEnd, within float64 // the powers of h in the errors of a step
	}{{newExplicit(eq, tolerance), 6, 5}, {newExponential(eq, tolerance, Settings{}), 5, 5}} {
		measure := func(h float64) (errs [3]float64) {
			c.start([]float64{0.1})
			errs[2] = fault.Must(c.attempt(step{length: h, span: h, isStale: true}))
			errs[0] = c.vectors().trial[0] - logisticAt(h)
			value := []float64{0}
			fault.Must(0, c.valueAt(value, 0.4*h))
			errs[1] = value[0] - logisticAt(0.4*h)
			return errs
		}
		long, short := measure(0.04), measure(0.02)
		// A first exponential step has no step before it, and its estimate is of one order less.
		for i, want := range []float64{c.atEnd, c.within, float64(c.traits().power) - 1} {
			if power := math.Log2(long[i] / short[i]); !(power > want-0.3) {
				t.Errorf("%T: error %d falls as h^%.2f, want %v", c.scheme, i, power, want)
			}
		}
	}
}

func TestImplicitSchemeKeepsItsPolynomial(t *testing.T) {
	eq, tolerance := logistic()
	m, control, now := newImplicit(eq, tolerance, 1), controller{wanted: 1e-6}, 0.0
	attempt := func(left float64) (step, float64) {
		s := m.fit(control.wanted, left, 0)
		s.time = now
		return s, fault.Must(m.attempt(s))
	}
	m.start([]float64{0.1})
	for now < 1 {
		s, ratio := attempt(math.Inf(1))
		if ratio > 1 {
			control.reject(s.span, ratio, m.traits())
			continue
		}
		now += s.length
		control.accept(s.span, m.accept(), m.traits())
	}
	base, h := m.differences[0][0], m.spacing
	control.wanted = h
	s, _ := attempt(h / 3)
	now += s.length
	if next := m.accept(); !next.isPeek || m.order != mostOrder || m.differences[0][0] != base || !(math.Abs(m.vectors().state[0]-logisticAt(now)) < 1e-8) {
		t.Errorf("order %d, and a peek gives %v for %v", m.order, m.vectors().state[0], logisticAt(now))
	}
	control.wanted = h / 4 // which ends before the peek
	if s, ratio := attempt(math.Inf(1)); !(ratio < 1) || !(math.Abs(m.vectors().trial[0]-logisticAt(now+s.length)) < 1e-8) {
		t.Errorf("a step after moving to the peek has the error %v", ratio)
	}
}

// Beside a prediction of 1e36 the iteration loses the state itself, and would converge to 0.
func TestNewtonRefusesAnIterateThatHasStrayed(t *testing.T) {
	closed := box.NewBoundary(box.Flux, 0, 0)
	sys := fault.Must(box.NewSystem(box.Problem{Axes: []box.Axis{{Max: 1, N: 1, Ends: [2]box.Boundary{closed, closed}}}}, box.Whole{}))
	eq := ode.New([]*box.System{sys}, []string{"u"}, func(dst []float64, _ float64, u []float64) error {
		dst[0] = -0.3 * u[0]
		return nil
	})
	tolerance := ode.NewTolerance(eq, 1e-6, 0)
	tolerance.Start([]float64{1})
	for _, prediction := range []float64{2, 1e36} {
		n := newNewton(eq, tolerance, 1)
		err := n.solve(0, 1, 1, func() { // Euler's implicit step from 1
			n.next[0] = prediction
			n.correction[0] = prediction - 1
		})
		if isRight := math.Abs(n.next[0]-1/1.3) < 1e-7; isRight != (err == nil) || prediction == 2 && !isRight {
			t.Errorf("from %v: got %v and %v", prediction, n.next[0], err)
		}
	}
}

func TestController(t *testing.T) {
	fourth := traits{power: 4, worthGrowth: 1.3, mostGrowth: 6}
	for name, c := range map[string]struct {
		act  func(c *controller)
		want float64
	}{
		"grows no more than is safe": {func(c *controller) { c.accept(1, outlook{}, fourth) }, 6},
		"keeps its plans":            {func(c *controller) { c.accept(1, outlook{ratio: 0.3}, fourth) }, 1},
		"holds":                      {func(c *controller) { c.accept(1, outlook{holds: true}, fourth) }, 1},
		"shrinks before it fails":    {func(c *controller) { c.accept(1, outlook{ratio: 1}, fourth) }, safety},
		"shrinks by the power":       {func(c *controller) { c.reject(1, 16, fourth) }, safety / 2},
		"shrinks after a NaN":        {func(c *controller) { c.reject(1, math.NaN(), fourth) }, afterFailure},
		"halves after three":         {func(c *controller) { c.failures = 2; c.reject(1, 1.01, fourth) }, 0.5},
		"is wary after a failure":    {func(c *controller) { c.failures = 1; c.accept(1, outlook{}, fourth) }, 1},
	} {
		control := controller{wanted: 1}
		c.act(&control)
		if math.Abs(control.wanted-c.want) > 1e-15 {
			t.Errorf("%s: wants %v, not %v", name, control.wanted, c.want)
		}
	}
	var equal equalSteps
	first := equal.fit(1, 2.5, 0).length
	if second := equal.fit(1, first+1e-13, 1e-12); first != 2.5/3 || second.length != first || !second.arrives {
		t.Errorf("divides 2.5 into %v, and then takes %+v", first, second)
	}
}

func TestChooser(t *testing.T) {
	costs := map[kind]float64{explicitKind: explicitCost, exponentialKind: 70, implicitKind: 60}
	for name, c := range map[string]struct {
		current                      kind
		step, ratio, stiffness, left float64
		want                         kind
	}{
		"an easy run":                       {explicitKind, 1e-4, 0.5, 0, 1, explicitKind},
		"L holds it back a little":          {explicitKind, 3e-3, 1e-2, 0, 1, explicitKind},
		"L holds it back by far":            {explicitKind, 3e-3, 1e-8, 0, 1, exponentialKind},
		"the reaction holds it back":        {explicitKind, 1e-6, 0.5, 3e6, 1, implicitKind},
		"nearly at the end":                 {explicitKind, 1e-6, 0.5, 3e6, 1e-5, explicitKind},
		"short exponential steps":           {exponentialKind, 5e-3, 0.5, 1, 1, explicitKind},
		"long ones":                         {exponentialKind, 0.1, 0.5, 1, 10, exponentialKind},
		"a reaction that turns stiff":       {exponentialKind, 1e-4, 0.5, 1e6, 10, implicitKind},
		"no rate shows, but the end is far": {exponentialKind, 0.1, 0.5, 0, 1e5, implicitKind},
		"a reaction that is not stiff":      {implicitKind, 0.05, 0.5, 0.1, 10, exponentialKind},
	} {
		choice := chooser{eq: &ode.Equation{Radius: 1000, Size: 1e5}, forGrid: exponentialKind, current: c.current, patience: firstPatience, implicitRate: math.Inf(1)}
		r := report{traits{cost: costs[c.current]}, c.step, c.ratio, c.stiffness, c.left, true}
		got := c.current
		for step := 0; step < 60 && got == c.current; step++ {
			got = choice.next(r)
		}
		if got != c.want {
			t.Errorf("%s: chooses %v, want %v", name, got, c.want)
		}
	}
}

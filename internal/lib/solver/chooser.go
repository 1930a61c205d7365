package solver

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/ode"
)

// A kind names a scheme that the chooser can switch to.
type kind int

const (
	explicitKind kind = iota
	exponentialKind
	implicitKind
)

// A chooser switches between the schemes as LSODA does (Petzold, 1983): from the step that one takes and the
// rates of L and N, it predicts the step of another, and so its cost for a unit of time. A switch needs the same
// advice for many steps, and twice as many each time, so that wrong ones cost little. It uses no clock, so a run is
// the same every time.
type chooser struct {
	eq        *ode.Equation
	tolerance *ode.Tolerance
	settings  Settings
	hasStop   bool
	// forGrid is the scheme for when L is what limits an explicit step.
	forGrid kind
	current kind

	patience float64 // the votes that a switch needs
	advice   kind
	votes    float64
	since    float64 // the step when the votes began

	window, lastWindow window
	// implicitRate is the cost of a unit of time when the implicit scheme was last left, or +Inf.
	implicitRate float64
}

// A window is some steps in a row of one scheme.
type window struct {
	steps      int
	time, cost float64
}

// A report is what the chooser learns from a step.
type report struct {
	traits
	step, ratio float64
	stiffness   float64 // the fastest rate of N
	left        float64 // the time to the end of the run
	isFree      bool    // neither an output nor MaxStep has cut the step
}

const (
	firstPatience = 15 // Hairer and Wanner's count of stiff steps
	// startUp is about the steps that a scheme with a past takes to reach its pace.
	startUp = 50
	// A trial of the implicit scheme may cost this share of what the rest of the run would, at about this cost of a step.
	trialShare, trialCost = 0.05, 100
	// At one tolerance these take so many times the step of the implicit scheme, where they are stable.
	explicitStride, exponentialStride = 3, 4
)

func newChooser(eq *ode.Equation, tolerance *ode.Tolerance, settings Settings, hasStop bool) chooser {
	c := chooser{eq: eq, tolerance: tolerance, settings: settings, hasStop: hasStop, forGrid: exponentialKind, patience: firstPatience, implicitRate: math.Inf(1)}
	onLines := !slices.ContainsFunc(eq.Fields, func(f ode.Field) bool {
		return !slices.ContainsFunc(f.Axes, func(a box.Axis) bool { return a.N == f.Size })
	})
	// An Exchange wall is as stiff as L. And with no reaction to resolve, exponential steps would pass over
	// the changes of a Stop's sign.
	hasBody := slices.ContainsFunc(eq.Fields, func(f ode.Field) bool { return f.IsBody() }) // whose exponential takes a dozen solves
	const dearest = 1500                                                                    // for an element: ten implicit steps cost less
	if onLines || hasBody || eq.HasExchange() || hasStop && eq.IsLinear() || exponentialCost(eq) > dearest {
		c.forGrid = implicitKind
	}
	return c
}

// take returns a new scheme of a kind, which becomes the current one.
func (c *chooser) take(k kind) scheme {
	c.current = k
	switch k {
	case explicitKind:
		return newExplicit(c.eq, c.tolerance)
	case exponentialKind:
		return newExponential(c.eq, c.tolerance, c.settings)
	}
	return newImplicit(c.eq, c.tolerance, c.settings.Workers)
}

// first returns the scheme to start a run through the times with. If that estimates no error, fixedStep is the length of
// its steps, and +Inf for exact ones.
func (c *chooser) first(times []float64) (s scheme, fixedStep float64) {
	const fewSteps = 300 // cost about what the others take to start
	span := times[len(times)-1] - times[0]
	intervals := float64(len(times) - 1)
	if c.settings.DenseOutput {
		intervals = 1
	}
	switch {
	case c.eq.IsLinear() && !c.eq.HasVaryingWall() && !c.hasStop:
		return newExact(c.eq, c.settings.Workers), math.Inf(1)
	case c.settings.FixedStep > 0:
		return c.take(exponentialKind), c.settings.FixedStep
	case span*c.eq.Radius/explicitReach < fewSteps+2*intervals:
		return c.take(explicitKind), 0
	}
	return c.take(c.forGrid), 0
}

// forSteady returns the implicit scheme, and ends all switching.
func (c *chooser) forSteady() *implicit {
	c.current = implicitKind
	c.patience = math.Inf(1)
	return newImplicit(c.eq, c.tolerance, c.settings.Workers)
}

// review returns the scheme to go on with, or nil for the current one.
func (c *chooser) review(r report) scheme {
	next := c.next(r)
	if next == c.current {
		return nil
	}
	if c.current == implicitKind {
		c.implicitRate = r.cost / r.step
	}
	c.patience *= 2
	c.votes = 0
	c.since = 0
	c.window = window{}
	c.lastWindow = window{}
	return c.take(next)
}

func (c *chooser) next(r report) kind {
	if c.isStuck(r) {
		return implicitKind
	}
	return c.vote(r)
}

// isStuck reports whether a scheme that is explicit in N should give way to the implicit one, whatever the rates say.
// Those come from differences of stages, and are lost where u is at rest or N has a kink. So this goes by the pace alone:
// the steps have stopped growing, and either the implicit scheme was cheaper, or trying it costs little beside the rest of the run.
func (c *chooser) isStuck(r report) bool {
	const windowSteps = 30
	if c.current == implicitKind || !r.isFree {
		return false
	}
	c.window = window{c.window.steps + 1, c.window.time + r.step, c.window.cost + r.cost}
	if c.window.steps < windowSteps {
		return false
	}
	isGrowing := c.window.time > 1.5*c.lastWindow.time
	rate := c.window.cost / c.window.time
	c.lastWindow = c.window
	c.window = window{}
	trial := (startUp + 3*c.patience) * trialCost
	return !isGrowing && (rate > c.implicitRate && rate*r.left > trial || trialShare*rate*r.left > trial)
}

func (c *chooser) vote(r report) kind {
	advice, weight := c.advise(r)
	// While the step is still growing, its cost says nothing.
	if advice != c.current && advice != c.advice || r.step > 3*c.since {
		c.advice = advice
		c.votes = 0
		c.since = r.step
	}
	if advice == c.current {
		c.votes = max(0, c.votes-1)
		return c.current
	}
	c.votes += weight
	if c.votes < c.patience || r.left < startUp*r.step {
		return c.current
	}
	return advice
}

// advise returns the scheme that would be cheapest, and how sure that is.
func (c *chooser) advise(r report) (advice kind, weight float64) {
	const sure, unsure, worth = 1, 0.1, 0.7
	radius := c.eq.Radius + r.stiffness
	isCheaper := func(cost, step float64) bool { return cost/step < worth*r.cost/r.step }
	switch c.current {
	case explicitKind:
		advice = c.forGrid
		if r.stiffness > c.eq.Radius/2 {
			advice = implicitKind
		}
		// Stability holds it back. But an exponential step costs six of these, so that must be by far.
		isFarFromAccuracy := r.ratio < 1e-5
		if r.step*radius > 2.5 && (advice == implicitKind || isFarFromAccuracy) {
			return advice, sure
		}
		// A stiff part that is slaved to the rest lowers the order, and then the error limits the step sooner.
		if r.step*radius > 0.7 && r.left > 20*startUp*r.step {
			return advice, unsure
		}
	case exponentialKind:
		switch {
		case isCheaper(explicitCost, min(r.step, explicitReach/radius)):
			return explicitKind, 2 * sure // it has no start-up
		case r.step*r.stiffness > 1.5:
			return implicitKind, sure
		case r.step*r.stiffness > 0.3 && r.left > 20*startUp*r.step:
			return implicitKind, unsure
		}
	case implicitKind:
		const slowly = 1.0 / 3 // coming back would take a start-up
		if isCheaper(explicitCost, min(explicitStride*r.step, explicitReach/radius)) {
			return explicitKind, slowly
		}
		if c.forGrid == exponentialKind && isCheaper(exponentialCost(c.eq), min(exponentialStride*r.step, 0.3/r.stiffness)) {
			return exponentialKind, slowly
		}
	}
	return c.current, 0
}

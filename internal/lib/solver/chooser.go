package solver

import (
	"slices"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/ode"
)

// A chooser switches between the schemes as LSODA does (Petzold, 1983): from the step that one takes and the
// rates of L and N, it predicts the step of another, and so its cost for a unit of time. A switch needs the same
// advice for many steps, and twice as many each time, so that wrong ones cost little. It uses no clock, so a run is
// the same every time.
type chooser struct {
	eq *ode.Equation
	// forGrid is the scheme for when L is what limits an explicit step.
	forGrid kind

	patience float64 // the votes that a switch needs
	advice   kind
	votes    float64
	since    float64 // the step when the votes began
}

// A report is what the chooser learns from a step.
type report struct {
	traits
	step, ratio float64
	stiffness   float64 // the fastest rate of N
	left        float64 // the time to the end of the run
}

const (
	firstPatience = 15 // Hairer and Wanner's count of stiff steps
	// startUp is about the steps that a scheme with a past takes to reach its pace.
	startUp = 50
	// At one tolerance these take so many times the step of the implicit scheme, where they are stable.
	explicitStride, exponentialStride = 3, 4
)

func newChooser(eq *ode.Equation, hasStop bool) chooser {
	c := chooser{eq: eq, forGrid: exponentialKind, patience: firstPatience}
	onLines := !slices.ContainsFunc(eq.Fields, func(f ode.Field) bool {
		return !slices.ContainsFunc(f.Axes, func(a box.Axis) bool { return a.N == f.Size })
	})
	// An Exchange wall is as stiff as L. And with no reaction to resolve, exponential steps would pass over
	// the changes of a Stop's sign.
	hasBody := slices.ContainsFunc(eq.Fields, func(f ode.Field) bool { return f.IsBody() }) // whose exponential takes a dozen solves
	if onLines || hasBody || eq.HasExchange() || hasStop && eq.IsLinear() {
		c.forGrid = implicitKind
	}
	return c
}

// first returns the scheme to start a run with, which is cut into so many intervals.
func (c *chooser) first(span float64, intervals int) kind {
	const fewSteps = 300 // cost about what the others take to start
	if span*c.eq.Radius/explicitReach < fewSteps+2*float64(intervals) {
		return explicitKind
	}
	return c.forGrid
}

// review returns the scheme to go on with.
func (c *chooser) review(r report) kind {
	advice, weight := c.advise(r)
	// While the step is still growing, its cost says nothing.
	if advice != r.kind && advice != c.advice || r.step > 3*c.since {
		c.advice, c.votes, c.since = advice, 0, r.step
	}
	if advice == r.kind {
		c.votes = max(0, c.votes-1)
		return r.kind
	}
	c.votes += weight
	if c.votes < c.patience || r.left < startUp*r.step {
		return r.kind
	}
	c.patience *= 2
	c.votes, c.since = 0, 0
	return advice
}

// advise returns the scheme that would be cheapest, and how sure that is.
func (c *chooser) advise(r report) (advice kind, weight float64) {
	const sure, unsure, worth = 1, 0.1, 0.7
	radius := c.eq.Radius + r.stiffness
	isCheaper := func(cost, step float64) bool { return cost/step < worth*r.cost/r.step }
	switch r.kind {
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
	return r.kind, 0
}

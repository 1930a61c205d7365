package box

import (
	"fmt"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Steady is heat.Steady, for one slab of a partition.
func Steady(p Problem, s Settings, partition Partition) ([]float64, error) {
	sys, err := newSteadySystem(p, s, partition)
	if err := partition.Agree(err); err != nil {
		return nil, err
	}
	return sys.finiteSteady(s)
}

// finiteSteady returns the steady state, within the limits of the maximum principle.
func (sys *System) finiteSteady(s Settings) ([]float64, error) {
	u, err := sys.steady(s)
	if err != nil {
		return nil, err
	}
	if math.IsNaN(sys.scan(u, 1).lo) {
		return nil, errForcingOverflows
	}
	if m := sys.newPrinciple(0); !m.grows && m.walls != nothing {
		limits := m.limits(nothing)
		vec.Finish{Gain: 1, Lo: limits.lo, Hi: limits.hi}.Apply(u, nil)
	}
	return u, nil
}

func (sys *System) steady(s Settings) ([]float64, error) {
	if sys.IsBody() {
		return sys.bodySteady(s)
	}
	if err := sys.Agree(sys.checkStable()); err != nil {
		return nil, err
	}
	unit := sys.unitTime()
	if g := sys.newResolvent(unit, s); g != nil {
		return sys.solveSteady(g, unit), nil
	}
	return sys.byDoubling(unit, true, s)
}

func newSteadySystem(p Problem, s Settings, partition Partition) (*System, error) {
	if err := p.checkFor(s); err != nil {
		return nil, err
	}
	if s.Band > 0 {
		return nil, Fail(fault.ErrUnsupported, "Band = %d, but a steady state has no step to band", s.Band)
	}
	sys, err := NewSystem(p, partition)
	if err != nil {
		return nil, err
	}
	return sys, sys.checkStorable()
}

// abscissa returns the largest eigenvalue of L·unit, and the axis that adds most to it.
func (sys *System) abscissa(unit Time) (top dd.Real, culprit int) {
	const lift = 10 // rates well above 1 keep the digits of a tiny eigenvalue
	top = dd.Prod(-sys.Decay, unit.Mant).Ldexp(unit.Exp)
	largest := math.Inf(-1)
	for i, a := range sys.Axes {
		var own dd.Real
		if !a.isLevel() && !a.isClosed() {
			r := newRates(a, sys.Diffusivity, unit)
			lifted := scaledRates{r.rates, lift}
			own = matfun.Abscissa(a.spec(lifted.inRange())).Ldexp(r.exp - lift)
		}
		top = top.Add(own)
		if own.Hi > largest {
			culprit, largest = i, own.Hi
		}
	}
	return top, culprit
}

// leastRate is the slowest rate, in units of the fastest, that counts as more than none.
const leastRate = 1e-280

// isPlainlyStable reports whether some axis without drift loses through a wall, and nothing can gain.
func (sys *System) isPlainlyStable(unit Time) bool {
	loses := func(a Axis) bool {
		op := a.operator(sys.Diffusivity, unit)
		return a.Velocity == 0 && min(newRates(a, sys.Diffusivity, unit).inRange().slowest(), op.At(0).Loss+op.At(a.N-1).Loss) > math.Sqrt(leastRate)
	}
	return sys.Decay >= 0 && !slices.ContainsFunc(sys.Axes, Axis.canGrow) && slices.ContainsFunc(sys.Axes, loses)
}

// checkStable returns an error unless every eigenvalue of L is negative.
func (sys *System) checkStable() error {
	unit := sys.unitTime()
	if sys.isPlainlyStable(unit) {
		return nil
	}
	top, culprit := sys.abscissa(unit)
	if top.Hi < -leastRate {
		return nil
	}
	a := sys.Axes[culprit]
	walls := fmt.Sprintf("%s, %s and Decay = %v", a.name(culprit, low), a.name(culprit, high), sys.Decay)
	if top.Hi > leastRate {
		return Fail(fault.ErrInvalid, "no stable steady state: with %s, u grows at the rate %.3g", walls, top.Ldexp(-unit.Exp).Hi)
	}
	return errNoSingleSteadyState(walls)
}

func errNoSingleSteadyState(walls string) error {
	return Fail(fault.ErrInvalid, "no single steady state: with %s, nothing fixes the level of u; Solver.Steady keeps the total that u starts with", walls)
}

// LeastDecay returns a rate at which L surely makes any data fade, or 0. Drift can delay the loss
// through the walls, and so its axes count for nothing.
func (sys *System) LeastDecay() float64 {
	if sys.IsBody() && sys.body.hasDrift() {
		return 0
	}
	if sys.IsBody() {
		return max(sys.body.leastDecay(), 0)
	}
	rate := sys.Decay
	for _, a := range sys.Axes {
		if a.canGrow() {
			return 0
		}
		if a.Velocity == 0 && !a.isLevel() {
			rate -= matfun.Abscissa(a.spec(newRates(a, sys.Diffusivity, TimeOf(1)).inRange())).Hi
		}
	}
	return max(rate, 0)
}

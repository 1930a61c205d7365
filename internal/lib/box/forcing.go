package box

import (
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A step adds w(t) = ∫₀^t exp(L·s)·f ds, which is what the time t makes of zero. It does not split by
// axis. Of three ways to it, the first that keeps the digits is taken:
//
//   - w = s − exp(L·t)·s, from the steady state s: one real solve and one step.
//   - Talbot's contour: a dozen complex solves, for any t, and even if L is singular.
//   - Doubling (doubling.go), which needs only steps.

// forcingIntegral returns w(t). step is exp(L·t) for the same settings.
func (sys *System) forcingIntegral(t Time, step *Propagator, s Settings) (w []float64, err error) {
	switch {
	case t.Mant == 0:
		w = make([]float64, sys.Size)
	case sys.IsBody():
		w, err = sys.bodyForcing(t, s)
	default:
		w, err = sys.boxForcing(t, step, s)
	}
	if err == nil && math.IsNaN(sys.scan(w, 1).lo) {
		return nil, errForcingOverflows
	}
	return w, err
}

func (sys *System) boxForcing(t Time, step *Propagator, s Settings) (w []float64, err error) {
	unit := sys.unitTime()
	if t.Exp <= unit.Exp {
		unit = Time{Mant: 1, Exp: t.Exp}
	}
	var g *resolvent.Grid
	if !matfun.ParseTol(s.Tol).IsEntrywise() {
		g = sys.newResolvent(unit, s)
	}
	if g != nil && sys.mayNearSteady(t) && sys.checkStable() == nil {
		if s.Tol > 0 || s.Band > 0 { // w is exact even if the steps are not
			step, err = sys.NewPropagator(t, Settings{Workers: s.Workers})
		}
		if err == nil {
			w = sys.fromSteadyState(g, unit, step)
		}
	}
	if g != nil && w == nil && !sys.doublesCheaply(t) {
		w = sys.byContour(g, unit, t)
	}
	if w == nil {
		return sys.byDoubling(t, false, s)
	}
	return w, nil
}

// doublesCheaply reports whether doubling beats the contour. Its plans must be shared by many points, and its eight steps and
// one for each doubling be fewer than the contour's worth: about 12 on a grid, and 35 on a line too long for the kernels.
func (sys *System) doublesCheaply(t Time) bool {
	const manyPoints = 1 << 16
	mostDoublings := 0.0
	if len(sys.Axes) == 1 {
		mostDoublings = 27
	}
	return sys.Size >= manyPoints && !sys.DriftsToWall() && sys.logNorm(t) <= math.Log2(gaussNorm)+mostDoublings
}

// DriftsToWall reports whether some axis with walls has a Velocity.
func (p Problem) DriftsToWall() bool {
	return slices.ContainsFunc(p.Axes, func(a Axis) bool { return a.Velocity != 0 && !a.isPeriodic() })
}

var errForcingOverflows = Fail(fault.ErrOverflow, "the Source and the boundary values add too much")

// mostCancellation limits max|s|/max|w|, by which the error of a step is magnified in w.
const mostCancellation = 32

// mayNearSteady guesses whether the time t takes some of u a good part of the way to its steady state.
// A wrong guess costs only time.
func (sys *System) mayNearSteady(t Time) bool {
	isHeld := func(w wall) bool { return w.kind == Dirichlet || w.kind == Robin }
	onlyHeldWalls := len(sys.Source) == 0 && slices.ContainsFunc(sys.walls, isHeld)
	progress := sys.decayIn(t)
	for _, a := range sys.Axes {
		r := newRates(a, sys.Diffusivity, t).inRange()
		n := float64(a.N)
		switch {
		case onlyHeldWalls:
			progress += r.fastest()
		case !a.isLevel() && !a.isClosed():
			progress += 2*r.slowest()/(n*n) + r.drift()/n
		}
	}
	return progress*mostCancellation > 1
}

// fromSteadyState returns w, or nil if that would cancel.
func (sys *System) fromSteadyState(g *resolvent.Grid, unit Time, step *Propagator) []float64 {
	steady := sys.solveSteady(g, unit)
	size := sys.scan(steady, 1).magnitude()
	if math.IsNaN(size) {
		return nil
	}
	if step.vanishes() {
		return steady
	}
	ws := scratch.Get()
	defer ws.Put()
	w := steady
	own := scratch.Take[float64](ws, len(steady))
	bulk.Copy(own, steady)
	step.Apply(w, size, -1, own)
	if !(size <= mostCancellation*sys.scan(w, 1).magnitude()) {
		return nil
	}
	return w
}

// byContour returns w(t), or nil if no contour serves.
func (sys *System) byContour(g *resolvent.Grid, unit, t Time) []float64 {
	const longest = 1e100 // the squares of the poles stay in range
	units := Time{Mant: t.Mant, Exp: t.Exp - unit.Exp}.Float()
	null := sys.newNullMode()
	if null != nil && sys.Decay >= 0 { // the other modes are steady by then
		units = min(units, sys.mixingTime(unit))
	}
	contour, serves := sys.contourFor(Time{Mant: units, Exp: unit.Exp})
	if !serves || !(units < longest) {
		return nil
	}
	growth := 0.0
	if sys.Decay < 0 || slices.ContainsFunc(sys.Axes, Axis.canGrow) {
		top, _ := sys.abscissa(unit)
		growth = max(top.Hi, 0)
	}
	w := sys.Forcing(unit)
	amplitude := null.remove(w, true)
	sum := g.NewSum(contour.Integral(units, sys.decayIn(unit), growth))
	inComfort(w, dd.Prod(growth, units).Exp(), sum.Apply)
	null.remove(w, false)
	null.add(w, sys.accumulated(amplitude, unit, t))
	return w
}

// mixingTime returns the units of time after which every mode but the slowest has died away.
func (sys *System) mixingTime(unit Time) (longest float64) {
	longest = 1
	for _, a := range sys.Axes {
		if n := float64(a.N); a.N > 1 {
			longest = max(longest, 20*n*n/newRates(a, sys.Diffusivity, unit).inRange().fastest())
		}
	}
	return longest
}

// contourFor returns the contour that serves L·t, or false if drift rules them all out.
func (sys *System) contourFor(t Time) (resolvent.Contour, bool) {
	// After so many crossings, drift is a delay too short for the widest contour to notice.
	const crossings = 20
	opening, hasCrossed := 0.0, true
	for _, a := range sys.Axes {
		r := newRates(a, sys.Diffusivity, t).inRange()
		if r.drift() == 0 || a.N == 1 {
			continue
		}
		opening += r.opening()
		if a.isPeriodic() || a.peclet(sys.Diffusivity) > 2 && r.drift() < crossings*float64(a.N) {
			hasCrossed = false
		}
	}
	if contour, serves := resolvent.ContourFor(opening); serves {
		return contour, true
	}
	return resolvent.Widest, hasCrossed
}

// accumulated returns what an inflow, given for the time unit, adds up to within the time t while
// it decays: (1 − e^{−Decay·t})/Decay times its rate.
func (sys *System) accumulated(inflow float64, unit, t Time) float64 {
	share := -math.Expm1(-sys.decayIn(t))
	switch {
	case inflow == 0:
		return 0
	case math.Abs(share) < 0x1p-60:
		return math.Ldexp(inflow*(t.Mant/unit.Mant), t.Exp-unit.Exp)
	}
	loss := quotient(sys.Decay, unit, 1, 0)
	return share * math.Ldexp(inflow/loss.Mant, -loss.Exp)
}

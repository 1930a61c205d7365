package box

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Steady is heat.Steady.
func Steady(p Problem, s Settings) ([]float64, error) {
	if err := p.checkFor(s); err != nil {
		return nil, err
	}
	if s.Band > 0 {
		return nil, Fail(fault.ErrUnsupported, "Band = %d, but a steady state has no step to band", s.Band)
	}
	sys, err := NewSystem(p, Whole{})
	if err != nil {
		return nil, err
	}
	// In this time the fastest rate is about 1.
	unit := Time{Mant: 1, Exp: int(math.Floor(math.Log2(gaussNorm) - sys.logNorm(TimeOf(1))))}
	if err := cmp.Or(sys.checkStable(unit), sys.checkStorable()); err != nil {
		return nil, err
	}
	var u []float64
	if len(p.Axes) == 1 {
		u = sys.solveLine(unit)
	} else if u, err = sys.integral(unit, true, s); err != nil {
		return nil, err
	}
	if CheckFinite("u", u) != nil {
		return nil, Fail(fault.ErrOverflow, "the Source and the boundary values add too much")
	}
	if m := sys.newPrinciple(0); !m.grows && m.walls != nothing {
		limits := m.limits(nothing)
		vec.Finish{Gain: 1, Lo: limits.lo, Hi: limits.hi}.Apply(u, nil)
	}
	return u, nil
}

// checkStable returns an error unless every eigenvalue of L is negative.
func (sys *System) checkStable(unit Time) error {
	const lift = 10 // rates well above 1 keep the digits of a tiny eigenvalue
	top, culprit, largest := dd.Prod(-sys.Decay, unit.Mant).Ldexp(unit.Exp), 0, math.Inf(-1)
	for i, a := range sys.Axes {
		r, own := newRates(a, sys.Diffusivity, unit), dd.Real{}
		if !a.isLevel() && !a.isClosed() {
			own = matfun.Abscissa(a.spec(rates{r.from, lift}.floats())).Ldexp(r.exp - lift)
		}
		if top = top.Add(own); own.Hi > largest {
			culprit, largest = i, own.Hi
		}
	}
	a := sys.Axes[culprit]
	walls := fmt.Sprintf("%s, %s and Decay = %v", a.name(culprit, 0), a.name(culprit, 1), sys.Decay)
	switch {
	case top.Hi > 1e-280:
		return Fail(fault.ErrInvalid, "no stable steady state: with %s, u grows at the rate %.3g", walls, top.Ldexp(-unit.Exp).Hi)
	case !(top.Hi < -1e-280):
		return Fail(fault.ErrInvalid, "no single steady state: with %s, nothing fixes the level of u", walls)
	}
	return nil
}

// solveLine solves L·u = −f on one axis.
func (sys *System) solveLine(unit Time) []float64 {
	a, u := sys.Axes[0], sys.Forcing(unit)
	from, decay := newRates(a, sys.Diffusivity, unit).floats(), quotient(sys.Decay, unit, 1, 0).Float()
	last := a.N - 1
	switch {
	case !a.isPeriodic():
		thomas(u, from, a.spec(from).Corner, decay)
	case last == 0:
		u[0] /= decay
	default:
		// Cut the ring at its last point. The others have 1 − lost of whatever that has.
		lost := slices.Repeat([]float64{decay}, last)
		thomas(lost, from, [2]dd.Real{}, decay)
		thomas(u[:last], from, [2]dd.Real{}, decay)
		u[last] = (u[last] + from[0]*u[last-1] + from[1]*u[0]) / (decay + from[0]*lost[last-1] + from[1]*lost[0])
		for i, share := range lost {
			u[i] += (1 - share) * u[last]
		}
	}
	return u
}

// thomas solves the tridiagonal system in place. It carries each pivot's excess over the smaller
// rate, which is a sum of positive terms, so a long line loses no digits (Grassmann, Taksar and Heyman).
func thomas(u []float64, from [2]float64, corner [2]dd.Real, decay float64) {
	if corner[1].Sub(corner[0]).Hi > 0 { // the last pivot is a difference: keep it small
		slices.Reverse(u)
		defer slices.Reverse(u)
		from, corner = [2]float64{from[1], from[0]}, [2]dd.Real{corner[1], corner[0]}
	}
	fast, slow, last := max(from[0], from[1]), min(from[0], from[1]), len(u)-1
	excess, inflow, excesses := recurrence{value: dd.Float(fast).Sub(corner[0]).Hi + decay}, recurrence{value: u[0]}, make([]float64, last)
	for i := range excesses {
		e := excess.value
		inverse := 1 / (slow + e)
		excesses[i], u[i] = e, inflow.value*inverse
		inflow, excess = inflow.next(from[0]*inverse, (from[0]-slow-e)*inverse, u[i+1]), excess.next(fast*inverse, (fast-slow-e)*inverse, decay)
	}
	x := recurrence{value: inflow.value / (dd.Float(slow).Sub(corner[1]).Hi + excess.value)}
	u[last] = x.value
	for i, e := range slices.Backward(excesses) {
		inverse := 1 / (slow + e)
		x = x.next(from[1]*inverse, (from[1]-slow-e)*inverse, u[i])
		u[i] = x.value
	}
}

// A recurrence is x ← ratio·x + term. With a ratio near 1 it would round the same way a million
// times, so it then adds the change by Kahan's compensated sum.
type recurrence struct{ value, lost float64 }

func (r recurrence) next(ratio, ratioLessOne, term float64) recurrence {
	if ratio < 0.9 {
		return recurrence{value: ratio*r.value + term}
	}
	change := ratioLessOne*r.value + (term + r.lost)
	sum := r.value + change
	return recurrence{sum, change - (sum - r.value)}
}

// LeastDecay returns a rate at which L surely makes any data fade, or 0. Drift can delay the loss
// through the walls, and so its axes count for nothing.
func (sys *System) LeastDecay() float64 {
	rate := sys.Decay
	for _, a := range sys.Axes {
		if a.canGrow() {
			return 0
		} else if a.Velocity == 0 && !a.isLevel() {
			rate -= matfun.Abscissa(a.spec(newRates(a, sys.Diffusivity, TimeOf(1)).floats())).Hi
		}
	}
	return max(rate, 0)
}

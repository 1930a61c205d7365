package box

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// The flow through a wall, as the scheme counts it, is linear in the wall's own value w and in u at the
// nearest point:
//
//	flow = conductance·(w − u) + carried·u,
//
// where carried is the velocity into the box. An Exchange wall takes the w at which that equals its
// inflow. Radiation has a second root at a negative temperature, so the search starts from the w of no flow and
// goes the way that the inflow points, with the secant's steps; the first change of sign then brackets the root
// that belongs to the physical branch.
//
// An inflow that rises with w can have several roots. The step excess/conductance, that of a fixed-point iteration,
// passes none of them, so no step is longer than that or than a hundredth of the way so far.

// A film is the half cell between a wall and the nearest point: see closure.go.
type film struct {
	conductance, carried float64
	back                 float64 // conductance − carried, which at an inlet may be tiny
}

// flow returns that for the value w of the wall, in the form that does not cancel.
func (f film) flow(w, nearest float64) float64 {
	if f.back < f.conductance/2 {
		return f.conductance*w - f.back*nearest
	}
	return f.conductance*(w-nearest) + f.carried*nearest
}

// film returns that of a wall, beside a cell of the first axis.
func (p Problem) film(w wall, cell int) film {
	a, diffusivity := p.uniformAt(w.axis, w.side, cell)
	r := newRates(a, diffusivity, TimeOf(1)).inRange()
	h, side := a.Spacing(), w.side
	return film{h * r[side].Add(r.mean()).Hi, h * r[side].Sub(r[1-side]).Hi, h * r[1-side].Add(r.mean()).Hi}
}

// An attempt is a value of the wall, with the inflow there and what the flow exceeds that by.
type attempt struct{ value, inflow, excess float64 }

var (
	errNoRoot    = errors.New("no value of the wall makes its inflow equal the flow into the grid")
	errNotNumber = errors.New("the inflow is not a finite number")
)

// balance returns the value of an Exchange wall and the flow through it, from u at the nearest point.
func (f film) balance(inflow func(w float64) float64, nearest float64) (value, flow float64, err error) {
	start := nearest
	if f.back < 2*f.conductance {
		start *= f.back / f.conductance
	}
	try := func(w float64) attempt {
		q := inflow(w)
		return attempt{w, q, f.flow(w, nearest) - q}
	}
	near := try(start)
	if !scalar.Finite(near.excess) {
		return start, 0, errNotNumber
	}
	if near.excess == 0 {
		return start, near.inflow, nil
	}
	size := math.Abs(near.excess)
	near, far, found := f.bracket(try, near)
	if !found {
		return start, 0, errNoRoot
	}
	near, far = narrow(try, near, far)
	// Across a jump of the inflow the sign changes too. A steep root cannot be met more closely than this.
	slope := (size + math.Abs(near.inflow)) / max(math.Abs(near.value-start), 0x1p-30*math.Abs(near.value))
	if !(math.Abs(far.excess) <= 1e-6*size+0x1p-48*f.back*math.Abs(nearest)+0x1p-40*(f.conductance+slope)*math.Abs(far.value)) {
		return start, 0, fmt.Errorf("%w: the inflow jumps over that at the value %.6g, so smooth it there", errNoRoot, far.value)
	}
	if f.conductance == 0 { // the flow is known, and the inflow at the root is only rounding
		return far.value, f.carried * nearest, nil
	}
	// Between two attempts so close the secant is exact, and gives the flow whichever side is the steeper.
	share := 0.0
	if near.excess != far.excess {
		share = far.excess / (far.excess - near.excess)
	}
	return far.value + share*(near.value-far.value), far.inflow + share*(near.inflow-far.inflow), nil
}

// bracket walks from an attempt until the excess changes sign.
func (f film) bracket(try func(w float64) attempt, near attempt) (_, far attempt, found bool) {
	step := min(math.Abs(near.excess)/f.conductance, 1e-3*cmp.Or(math.Abs(near.value), 1))
	step = math.Copysign(max(step, 0x1p-50*math.Abs(near.value)), -near.excess)
	start := near.value
	for range 2000 {
		safe := max(math.Abs(near.excess)/f.conductance, 0.01*math.Abs(near.value-start), 0x1p-50*math.Abs(near.value))
		step = math.Copysign(min(math.Abs(step), safe), step)
		far = try(near.value + step)
		if !scalar.Finite(far.excess) {
			step /= 4
			continue
		}
		if far.excess == 0 || (far.excess < 0) != (near.excess < 0) {
			return near, far, true
		}
		// A little more than the secant's step, so as to pass the root. It may be far off where the excess is flat.
		growth := 1.1 * far.excess / (near.excess - far.excess)
		if !(growth > 0) {
			growth = 4
		}
		step *= min(max(growth, 1e-3), 30)
		near = far
	}
	return near, far, false
}

// narrow shrinks a bracket to rounding, by the regula falsi of Anderson and Björck (1973). far is the last attempt.
func narrow(try func(w float64) attempt, near, far attempt) (_, _ attempt) {
	pull := near.excess // that of near, shrunk while it is kept
	for round := 0; round < 200 && far.excess != 0; round++ {
		share := far.excess / (far.excess - pull)
		if round%8 == 7 { // in case the secant is slow
			share = 0.5
		}
		value := far.value + share*(near.value-far.value)
		if value == far.value || value == near.value {
			if math.Abs(far.excess) <= 1e-6*math.Abs(near.excess) || far.value == math.Nextafter(near.value, far.value) {
				break
			}
			value = far.value + (near.value-far.value)/2
		}
		next := try(value)
		if (next.excess < 0) != (far.excess < 0) {
			near, pull = far, far.excess
		} else if shrink := 1 - next.excess/far.excess; shrink > 0 {
			pull *= shrink
		} else {
			pull /= 2
		}
		far = next
	}
	return near, far
}

// exchange returns the value of an Exchange wall at x, and the flow through it. x stays as it is.
func (p Problem) exchange(w wall, f film, t float64, x, spare []float64, nearest float64) (value, flow float64, err error) {
	value, flow, err = f.balance(func(value float64) float64 {
		copy(spare, x) // the function may change it
		return w.profile.inflow(t, spare, value)
	}, nearest)
	if err != nil {
		name := p.Axes[w.axis].name(w.axis, w.side)
		err = Fail(ErrExchange, "%s at t = %v and x = %v, where u is %v: %v", name, t, x, nearest, err)
	}
	return value, flow, err
}

// ErrExchange marks an Exchange wall that fails at some u. It is a fault.ErrInvalid. A solver may
// have been wrong to try that u.
var ErrExchange = fmt.Errorf("%w", fault.ErrInvalid)

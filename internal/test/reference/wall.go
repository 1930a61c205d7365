package reference

import "math"

// A Kind is a constructor of heat.Boundary.
type Kind int

// The kinds of wall are those of package heat.
const (
	Dirichlet Kind = iota
	Neumann
	Robin
	Flux
	Periodic
	Exchange
)

// A Wall is the condition on one end of an axis.
type Wall struct {
	Kind        Kind
	Coefficient float64 // of Robin; may be +Inf
	Value       float64 // the value, slope, ambient or inflow
	// Along, unless nil, multiplies Value by a function of the place.
	Along func(x []float64) float64
	// Varying, unless nil, multiplies Value by a function of time.
	Varying func(t float64) float64
	// Inflow is that of an Exchange wall at its own value w, with its slope, which must not be positive.
	Inflow func(w float64) (inflow, slope float64)
}

// A halfCell lies between a wall and the nearest point. Its rates are per area.
type halfCell struct {
	in      float64 // the rate from the point beyond the wall
	carried float64 // the velocity into the box, which is in less the rate back
	h       float64
	// With w on the wall, the inflow is pull·(w − u) + carried·u, and ∂u/∂n is slope·(w − u).
	pull, slope float64
}

// A law gives the inflow per area as pull·(g − u) + push·g + carried·u, for the wall's value g.
type law struct{ pull, push, carried float64 }

func dirichletLaw(c halfCell) law { return law{pull: c.in, carried: c.carried} }

func neumannLaw(c halfCell) law { return law{push: c.in * c.h, carried: c.carried} }

func fluxLaw() law { return law{push: 1} }

// robinLaw has the w at which slope·(w − u) = k·(g − w).
func robinLaw(c halfCell, k float64) law {
	if k == 0 || c.pull == 0 {
		return law{carried: c.carried}
	}
	if math.IsInf(k, 1) || math.IsNaN(c.slope) { // without diffusion, an inlet is held
		return law{pull: c.pull, carried: c.carried}
	}
	return law{pull: c.pull / (1 + c.slope/k), carried: c.carried}
}

// law returns that of w. For Exchange it is the law of the half cell, with g the wall's own value.
func (w Wall) law(c halfCell) law {
	switch w.Kind {
	case Dirichlet:
		return dirichletLaw(c)
	case Neumann:
		return neumannLaw(c)
	case Robin:
		return robinLaw(c, w.Coefficient)
	case Exchange:
		return robinLaw(c, math.Inf(1))
	}
	return fluxLaw()
}

// exchange returns the flow at which the law and the inflow agree, and its derivative by u.
// It takes Newton's steps in the wall's value, and bisects when they leave the bracket.
func (l law) exchange(inflow func(w float64) (float64, float64), u float64) (flow, derivative float64) {
	w := u - l.carried*u/l.pull
	q, slope := inflow(w)
	low := min(w, w+q/l.pull)
	high := max(w, w+q/l.pull)
	for range 200 {
		excess := l.pull*(w-u) + l.carried*u - q
		step := -excess / (l.pull - slope)
		if !(math.Abs(step) > 1e-11*math.Abs(w)) {
			q += slope * step
			break
		}
		if excess > 0 {
			high = w
		} else {
			low = w
		}
		w += step
		if w < low || w > high {
			w = (low + high) / 2
		}
		q, slope = inflow(w)
	}
	return q, slope * (l.pull - l.carried) / (l.pull - slope)
}

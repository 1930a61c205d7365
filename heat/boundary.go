package heat

import "github.com/triexp/triexp/internal/lib/box"

// A Boundary is the condition on one end of an axis. The zero value is Dirichlet(0).
//
// A Dirichlet wall lies one spacing from the nearest point, and any other half a spacing.
type Boundary box.Boundary

// Dirichlet holds the wall at the given value.
func Dirichlet(value float64) Boundary { return Boundary(box.NewBoundary(box.Dirichlet, 0, value)) }

// Neumann holds the outward normal derivative at the given slope. Neumann(0) insulates, and
// with drift it is an open outlet.
func Neumann(slope float64) Boundary { return Boundary(box.NewBoundary(box.Neumann, 0, slope)) }

// Periodic joins the ends of an axis. It goes on both ends or neither.
func Periodic() Boundary { return Boundary(box.NewBoundary(box.Periodic, 0, 0)) }

// Robin is a convective wall: ∂u/∂n = −coefficient·(u − ambient), with n outward. The coefficient
// is 0 or more; for heat it is the film coefficient over the conductivity, h/k. With +Inf it holds
// the wall at ambient, on a cell-centred grid. With drift, the half cell beside the wall is fitted as the faces are.
func Robin(coefficient, ambient float64) Boundary {
	return Boundary(box.NewBoundary(box.Robin, coefficient, ambient))
}

// Flux sets what enters through the wall, by diffusion and drift together, per area and time.
// For heat that is the flux in W/m² over ρ·c. Flux(0) closes the wall, and Flux(|velocity|·c) is
// Danckwerts' inlet.
func Flux(inflow float64) Boundary { return Boundary(box.NewBoundary(box.Flux, 0, inflow)) }

// Exchange is a [Flux] wall whose inflow depends on the wall's own value u: radiation, free convection,
// a surface reaction. It is for a [Solver]; [New] and [Steady] refuse it, as they refuse Varying.
//
// The wall lies half a spacing from the nearest point, and takes the value at which the flow between the
// two equals inflow(t, x, value). Without drift, an inflow of Diffusivity·k·(g − u) is Robin(k, g). An inflow that
// rises with u can have several such values. The wall takes the first in the direction that the inflow points, unless
// the next is within 1% of it or the inflow falls on the way. x is as in [Boundary.Along].
func Exchange(inflow func(t float64, x []float64, u float64) float64) Boundary {
	return Boundary(box.NewExchange(inflow))
}

// Along replaces b's value, slope, ambient or inflow by a function of the place. x has one
// coordinate for each axis, lies on the wall, and is valid only during the call. Calls come from
// one goroutine at a time.
func (b Boundary) Along(f func(x []float64) float64) Boundary {
	if f == nil {
		return Boundary(box.Boundary(b).WithProfile(nil, false))
	}
	return Boundary(box.Boundary(b).WithProfile(func(_ float64, x []float64) float64 { return f(x) }, false))
}

// Varying is [Boundary.Along] for a value that also changes in time. It is for a [Solver]: [New]
// and [Steady] refuse it.
func (b Boundary) Varying(f func(t float64, x []float64) float64) Boundary {
	return Boundary(box.Boundary(b).WithProfile(f, true))
}

// String returns the call that made b, such as "Dirichlet(3)".
func (b Boundary) String() string { return box.Boundary(b).String() }

package heat

import (
	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/fault"
)

// An Axis is one direction of the box, with N equally spaced unknowns between
// walls at Min and Max.
type Axis struct {
	Min, Max  float64
	N         int
	Low, High Boundary // at Min and at Max
	// Velocity carries u towards Max if it is positive. With spacing h, the rates
	// from the lower and the upper neighbour are D/h²·B(∓Velocity·h/D), where B(x) = x/(eˣ−1)
	// (Scharfetter–Gummel), so neither is ever negative.
	//
	// That spreads u as a diffusivity of D·(P/2)·coth(P/2) would, where P = |Velocity|·h/D is the cell Péclet number. The
	// excess is 1% at P = 0.35, 8% at 1 and 29% at 1.9: of second order in h while P is small. Far beyond 2 the scheme is upwind
	// and of first order. On a line without Source, Decay or a Neumann slope, a steady state is exact at any P.
	Velocity float64
}

// Points returns the positions of the unknowns, or nil if N < 1 or they do not fit in memory.
// On a periodic axis the first is Min.
func (a Axis) Points() []float64 {
	if a.N < 1 || !fault.Fits(a.N) {
		return nil
	}
	points := make([]float64, a.N)
	axis := a.internal()
	for i := range points {
		points[i] = axis.Point(i)
	}
	return points
}

// Spacing returns the distance between neighbouring points. It depends on the kinds of wall.
func (a Axis) Spacing() float64 { return a.internal().Spacing() }

func (a Axis) internal() box.Axis {
	return box.Axis{Min: a.Min, Max: a.Max, N: a.N, Ends: [2]box.Boundary{box.Boundary(a.Low), box.Boundary(a.High)}, Velocity: a.Velocity}
}

// A Problem is an equation on a box.
type Problem struct {
	Axes        []Axis
	Diffusivity float64   // 0 or more
	Decay       float64   // negative for growth
	Source      []float64 // constant in time and laid out like u, or nil
}

func (p Problem) internal() box.Problem {
	axes := make([]box.Axis, len(p.Axes))
	for i, a := range p.Axes {
		axes[i] = a.internal()
	}
	return box.Problem{Axes: axes, Diffusivity: p.Diffusivity, Decay: p.Decay, Source: p.Source}
}

// Tabulate returns f at every point of the grid, laid out like u. x has one coordinate for each
// axis, and is valid only during the call. It returns nil if f is nil, or if the axes have no
// points or more than fit in memory.
func (p Problem) Tabulate(f func(x []float64) float64) []float64 {
	return p.internal().Tabulate(f, box.Whole{})
}

// Interpolate returns u at a place in the box, with one coordinate for each axis. It is of second
// order everywhere, walls included, where it uses their conditions. A place on a wall that is held at a
// value has that value, and on two such walls their mean. A place within rounding of a wall counts as on it.
// t matters only to Varying and Exchange walls.
//
// It is piecewise linear, so differences of it give no curvature: take those of u itself.
func (p Problem) Interpolate(u []float64, t float64, x ...float64) (float64, error) {
	return p.internal().Interpolate(u, t, x, box.Whole{})
}

// Inflow returns what enters per time through each whole wall of an axis, as the scheme counts
// it: the inflows, the source and the decay add up to the rate of change of Σu·(cell volume).
// For heat, multiply by ρ·c to get watts. t matters only to Varying walls.
//
// At a Dirichlet wall that is the flow half a spacing inside, which with a Source or Decay is only of
// first order as the flow through the wall. Robin(+Inf, value) gives second order.
func (p Problem) Inflow(u []float64, t float64, axis int) (low, high float64, err error) {
	inflows, err := p.internal().Inflow(u, t, axis, box.Whole{})
	return inflows[0], inflows[1], err
}

// Settings are the options of [New] and [Steady]. A nil *Settings, and each zero field, means
// the default.
type Settings struct {
	// Tol is the truncation error allowed in a step, relative to max|u| and below 1.
	// The default is rounding level. A larger one makes steps faster. One below 1e-16,
	// down to 1e-300, makes the small values right too: see the package comment.
	Tol float64
	// Workers limits the goroutines of one step. The default is GOMAXPROCS.
	// Results do not depend on it, bit for bit.
	Workers int
	// Band, if positive, steps with expm.BandedPsi of that bandwidth in place of
	// the exponential, as arXiv:2011.02295 does. It needs Dirichlet ends, and is
	// accurate only if the band holds the kernel: see bounds.Bandwidth.
	Band int
}

func (s *Settings) internal() box.Settings {
	if s == nil {
		return box.Settings{}
	}
	return box.Settings(*s)
}

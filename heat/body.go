package heat

import "github.com/triexp/triexp/internal/lib/box"

// A Shape says how the area of a [Body] grows along its layers.
type Shape int

// The shapes have the areas 1, 2πr and 4πr². So the totals and inflows of a Plane are per area and those of
// a Cylinder per length, unless Across gives them an extent.
const (
	Plane Shape = iota
	Cylinder
	Sphere
)

// A Layer has N equal cells of one material. Layers of one cell give smooth coefficients and uneven grids.
type Layer struct {
	Thickness    float64
	N            int
	Conductivity float64 // 0 or more; a diffusivity, if Capacity is left at 0
	Capacity     float64 // ρ·c; 0 means 1
	Decay        float64 // negative for growth
	Velocity     float64 // towards High
	Resistance   float64 // of the contact with the layer before, per area; the first layer's is not used
	_            struct{}
}

// A Body is the equation
//
//	Capacity·u_t = ∇·(Conductivity·∇u − Velocity·u) − Decay·u + Source
//
// in a wall, a cylinder or a sphere of layers. Its steps are exact in time and of any length, like those of a [Problem].
//
// # Scheme
//
// It has finite volumes, with exact volumes and areas, and is of second order in the spacing. The flow through a face
// is its area times the difference of u, over the resistance h/(2·Conductivity) of both cells plus that of their contact.
// In a hollow cylinder or sphere, where Min > 0, each half cell has the exact resistance of its shell instead, so a steady
// flow without sources is right on any grid. Drift is as at [Axis], with the two cells' mean Velocity, weighted by those halves.
//
// Low and High lie on faces, so there Dirichlet(g) is Robin(+Inf, g), and one plane layer is exactly the Problem with
// such walls. Robin and Neumann speak of ∂u/∂n, so a film coefficient h is Robin(h/Conductivity, ambient). If Capacity is ρ·c,
// Flux and Exchange are in watts per area, and Inflow is in watts through the whole wall: see [Plane].
//
// These are expm.ErrUnsupported: a Band; a Tol below 1e-16; Periodic for Low or High; a Velocity in Across; and in Across a
// finite, positive Robin if the layers differ in Conductivity, for which there is [Exchange].
//
// # Accuracy
//
// A step or a steady state is within 1e-11 of the largest value that the magnitudes of u, the source and the walls would
// give, for contrasts of 10⁶ too. Without drift it keeps the maximum principle exactly. Between closed walls the total
// stays within 1e-10 in 10⁴ steps.
//
// # Cost
//
// Without drift a step is a dozen complex tridiagonal solves, whatever dt is: 20 to 40 nanoseconds a point, up to 32768 cells in
// the layers or 1600 with drift, and some hundreds beyond. Drift adds at most about two such steps for each unit of
// Velocity²·dt/(8·Conductivity·Capacity), or for every four cells that it passes; a strong one often adds only as the root of that.
// Between closed walls that ends when u is steady, and from about twenty crossings of the body on, drift again adds nothing.
// Growth beyond e³ in a step that the data does not share adds about five such steps for each factor e.
// A Stepper keeps 50 to 300 numbers for each cell of the layers, or with growth up to three times that. The layers may have 2²⁴ cells.
type Body struct {
	Shape     Shape
	Min       float64   // where the first layer starts; a radius unless Plane
	Layers    []Layer   // the first axis, which runs fastest in u
	Low, High Boundary  // Low is not used at the centre of a cylinder or sphere
	Across    []Axis    // further axes, uniform: any number for Plane, the length of a Cylinder, none for Sphere
	Source    []float64 // constant in time and laid out like u, or nil
	_         struct{}
}

func (b Body) internal() (box.Problem, error) {
	body := box.Body{Shape: box.Shape(b.Shape), Min: b.Min, Ends: [2]box.Boundary{box.Boundary(b.Low), box.Boundary(b.High)}, Source: b.Source}
	for _, l := range b.Layers {
		body.Layers = append(body.Layers, box.Layer{
			Thickness: l.Thickness, N: l.N, Conductivity: l.Conductivity, Capacity: l.Capacity,
			Decay: l.Decay, Velocity: l.Velocity, Resistance: l.Resistance,
		})
	}
	for _, a := range b.Across {
		body.Across = append(body.Across, a.internal())
	}
	return body.Problem()
}

// NewStepper is [New] for a Body.
func (b Body) NewStepper(dt float64, s *Settings) (*Stepper, error) {
	p, err := b.internal()
	if err != nil {
		return nil, err
	}
	return newStepper(p, dt, s)
}

// Steady is the function [Steady] for a Body.
func (b Body) Steady(s *Settings) ([]float64, error) {
	p, err := b.internal()
	if err != nil {
		return nil, err
	}
	return box.Steady(p, s.internal(), box.Whole{})
}

// Points returns the midpoints of the cells along the first axis, or nil if the layers are not valid.
func (b Body) Points() []float64 {
	b.Across = nil
	return b.Tabulate(func(x []float64) float64 { return x[0] })
}

// Tabulate is [Problem.Tabulate]. x[0] is the place along the layers. It returns nil too if they are not valid.
func (b Body) Tabulate(f func(x []float64) float64) []float64 {
	p, err := b.internal()
	if err != nil {
		return nil
	}
	return p.Tabulate(f, box.Whole{})
}

// Interpolate is [Problem.Interpolate], and follows the kink at an interface. At a contact with a Resistance, where u
// jumps, it gives the side of the layer before, also at a place that differs from the contact by rounding.
func (b Body) Interpolate(u []float64, t float64, x ...float64) (float64, error) {
	p, err := b.internal()
	if err != nil {
		return 0, err
	}
	return p.Interpolate(u, t, x, box.Whole{})
}

// Inflow returns what enters per time through each whole wall of an axis: 0 for the layers, and i + 1 for Across[i].
// The inflows, the source and the decay add up to the rate of change of [Body.Total]. t matters only to Varying and
// Exchange walls.
func (b Body) Inflow(u []float64, t float64, axis int) (low, high float64, err error) {
	p, err := b.internal()
	if err != nil {
		return 0, 0, err
	}
	inflows, err := p.Inflow(u, t, axis, box.Whole{})
	return inflows[0], inflows[1], err
}

// Total returns Σ Capacity·u·volume: the heat in the body, if Capacity is ρ·c.
func (b Body) Total(u []float64) (float64, error) {
	p, err := b.internal()
	if err != nil {
		return 0, err
	}
	return p.Total(u)
}

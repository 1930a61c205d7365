package box

import (
	"math"
	"sort"
)

// isHollow reports whether the stack is a cylinder or a sphere without its centre.
func (s *stack) isHollow() bool { return s.shape != Plane && s.layers[0].start > 0 }

// depthOf returns the thickness of a plane layer that has the resistance of the shell from a radius outwards, for the area at
// the radius face.
func (s *stack) depthOf(radius, thickness, face float64) float64 {
	if s.shape == Sphere {
		return thickness * (face / radius) * (face / (radius + thickness))
	}
	if thickness > radius {
		return face * (math.Log(radius+thickness) - math.Log(radius))
	}
	return face * math.Log1p(thickness/radius)
}

// depth returns the resistance times the conductivity from the midpoint of a cell, over a share of the way to its face on a side,
// for the area of that face. In a hollow body it is that of the exact shell, so that a steady flow is right on any
// grid. With a centre, where no flow starts, the plain distance is the better one.
func (s *stack) depth(l *placedLayer, cell, side int, share float64) float64 {
	half := l.spacing() / 2
	if !s.isHollow() {
		return share * half
	}
	face := l.place(float64(cell - l.first + side))
	if side == low {
		return s.depthOf(face+(1-share)*half, share*half, face)
	}
	return s.depthOf(l.place(float64(cell-l.first)+0.5), share*half, face)
}

// A contact is the face between two cells.
type contact struct {
	conductance, velocity float64
	// shares are those of the two half cells in its resistance, and halves their own.
	shares, halves [2]float64
}

// contactBelow returns the face between a cell and the one before. They are of the layers above and below.
func (s *stack) contactBelow(cell int, below, above *placedLayer) contact {
	depths := [2]float64{s.depth(below, cell-1, high, 1), s.depth(above, cell, low, 1)}
	c := contact{halves: [2]float64{depths[low] / math.Abs(below.Conductivity), depths[high] / math.Abs(above.Conductivity)}}
	resistance := 0.0
	if below != above {
		resistance = above.Resistance
	}
	c.conductance = 1 / (c.halves[low] + c.halves[high] + resistance)
	weights := c.halves
	if c.conductance == 0 { // as in the limit of a small conductivity
		resistance = 0
		weights = depths
		for side, half := range c.halves {
			if !math.IsInf(half, 1) && math.IsInf(c.halves[1-side], 1) {
				weights[side] = 0
			}
		}
	}
	sum := weights[low] + weights[high]
	c.shares = [2]float64{weights[low] / (sum + resistance), weights[high] / (sum + resistance)}
	c.velocity = below.Velocity + (above.Velocity-below.Velocity)*(weights[high]/sum)
	return c
}

// locate returns the layer that x lies in, and how many cells into it. An interface belongs to the layer before, and so
// does a place that differs from it by the rounding of a sum of the thicknesses.
func (s *stack) locate(a Axis, x float64) (l *placedLayer, cells float64) {
	k := sort.Search(len(s.layers)-1, func(i int) bool { return s.layers[i+1].start >= x })
	l = &s.layers[k]
	slack := func(k int) float64 {
		roundings := 0x1p-52 * (4 + math.Sqrt(float64(k)))
		return min(roundings*max(math.Abs(a.Min), math.Abs(x)), s.layers[k-1].spacing()/4, s.layers[k].spacing()/4)
	}
	switch {
	case x == a.Max || k+1 < len(s.layers) && s.layers[k+1].start-x <= slack(k+1):
		return l, float64(l.N)
	case k > 0 && x-l.start <= slack(k):
		return &s.layers[k-1], float64(s.layers[k-1].N)
	}
	return l, min((x-l.start)/l.spacing(), float64(l.N))
}

// bracket is Axis.bracket. The flow is continuous, so u is linear not in the distance but in the resistance passed.
func (s *stack) bracket(a Axis, x float64) bracket {
	l, place := s.locate(a, x)
	inLayer := min(int(place), l.N-1)
	towardsFace := 2*(place-float64(inLayer)) - 1
	b := bracket{near: l.first + inLayer}
	face := high
	b.far = b.near + 1
	if towardsFace < 0 {
		face = low
		b.far = b.near - 1
	}
	b.share = s.depth(l, b.near, face, math.Abs(towardsFace)) / s.depth(l, b.near, face, 1)
	if _, isWall := a.wallSide(b.far); isWall {
		return b
	}
	upper := max(b.near, b.far)
	below, above := s.layerOf(upper-1), s.layerOf(upper)
	c := s.contactBelow(upper, below, above)
	side := 1 - face // of the contact that the cell is on
	// Where the velocity changes, what it carries less must go by diffusion, and u piles up at the face.
	if pile := (below.Velocity - above.Velocity) * c.halves[side] * c.shares[1-side]; math.Abs(pile) < 0.5 {
		b.lift = b.share * pile / (1 - pile)
	}
	b.share *= c.shares[side]
	return b
}

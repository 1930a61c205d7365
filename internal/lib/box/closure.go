package box

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
)

// A wall other than Dirichlet's lies half a spacing h from the nearest point. That half cell is fitted as the faces are
// (Scharfetter and Gummel, 1969): u follows the steady profile of its drift and diffusion. Let P be the inward velocity times
// h/D, B(x) = x/(eˣ − 1), w the value on the wall and u that at the point. Then on the wall
//
//	∂u/∂n = (2/h)·B(P/2)·(w − u),      inflow = h·(in + √(in·out))·(w − u) + h·(in − out)·u,
//
// where in is the rate from a point beyond the wall, and out the rate back. So Robin(k, g) has
//
//	w = θ·g + (1 − θ)·u,      θ = k/(k + (2/h)·B(P/2)).

// mean returns √(in·out).
func (r rates) mean() dd.Real {
	if r[low] == r[high] {
		return r[low]
	}
	return dd.SqrtProd(dd.Complex{Re: r[low]}, dd.Complex{Re: r[high]}).Re
}

// inwardPeclet returns P = ln(in/out) at the wall on a side.
func (r rates) inwardPeclet(side int) float64 {
	if r.drift() == 0 {
		return 0
	}
	return math.Copysign(math.Log1p(r.drift()/r.slowest()), r[side].Sub(r[1-side]).Hi)
}

// bernoulli returns B(x).
func bernoulli(x float64) float64 {
	switch {
	case x == 0:
		return 1
	case math.IsInf(x, 1):
		return 0
	}
	return x / math.Expm1(x)
}

// robinShares returns θ and 1 − θ of a Robin wall, each with all its digits.
func robinShares(coefficient, h, peclet float64) (ofAmbient, ofNearest float64) {
	switch {
	case coefficient == 0:
		return 0, 1
	case math.IsInf(coefficient, 1):
		return 1, 0
	}
	ratio := 2 * bernoulli(peclet/2) / coefficient / h // of the two resistances
	return 1 / (1 + ratio), 1 / (1 + 1/ratio)
}

// closure returns what a wall adds to the corner entry, and the weight of its value in f.
func (a Axis) closure(side int, r rates, t Time) (corner dd.Real, weight float64) {
	in := r[side]
	out := r[1-side]
	h := a.Spacing()
	switch b := a.Ends[side]; b.kind {
	case Neumann:
		return in, in.Hi * h
	case Robin:
		// The corner is (1 − θ)·in − θ·√(in·out). Each form keeps the term that is small.
		ofAmbient, ofNearest := robinShares(b.coefficient, h, r.inwardPeclet(side))
		whole := in.Add(r.mean())
		if ofAmbient <= 0.5 {
			loss := whole.Scale(ofAmbient)
			return in.Sub(loss), loss.Hi
		}
		corner = whole.Scale(ofNearest).Sub(r.mean())
		return corner, in.Sub(corner).Hi
	case Flux:
		return out, quotient(1, t, h, 1).Float()
	}
	return dd.Real{}, in.Hi
}

// onWall returns u on a wall that has the given value, from u at the nearest point.
func (a Axis) onWall(diffusivity float64, side int, nearest, value float64) float64 {
	h := a.Spacing()
	switch b := a.Ends[side]; b.kind {
	case Neumann:
		return nearest + value*h/2
	case Robin:
		peclet := 0.0
		if a.Velocity != 0 {
			peclet = float64(1-2*side) * a.Velocity / math.Abs(diffusivity) * h
		}
		ofAmbient, ofNearest := robinShares(b.coefficient, h, peclet)
		return ofNearest*nearest + ofAmbient*value
	case Flux:
		r := newRates(a, diffusivity, TimeOf(1))
		in, out, mean := r.rates[side].Hi, r.rates[1-side].Hi, r.rates.mean().Hi
		if in <= out/4 {
			return nearest // the grid does not resolve the layer at this wall
		}
		return nearest*((out+mean)/(in+mean)) + quotient(value/(in+mean), Time{Mant: 1, Exp: -r.exp}, h, 1).Float()
	}
	return value
}

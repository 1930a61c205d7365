package resolvent

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/scalar"
)

// The exponential is Cauchy's integral of the resolvent, and so is its integral over time:
//
//	exp(tL) = ∮ e^λ·(λ − tL)⁻¹ dλ/2πi,      ∫₀^t exp(sL) ds = t·∮ e^λ/λ·(λ − tL)⁻¹ dλ/2πi.
//
// On Talbot's contour, which comes from −∞, goes round the spectrum and returns, e^λ dies away
// so fast that the trapezoid rule converges geometrically, at a rate that does not depend on ‖tL‖.
// The contour has the form of Trefethen, Weideman and Schmelzer (2006),
//
//	λ(θ) = stretch·θ·cot(turn·θ) − shift + i·height·θ,      −π < θ < π,
//
// and L is real, so the nodes of its upper half are enough.
//
// Drift makes L far from normal, and then it is not the spectrum that counts but the numerical range: the
// inside of a parabola y² = −opening·x, where opening = velocity²·t/diffusivity.

// A Contour is one such rule.
type Contour struct {
	Opening                      float64 // of the widest parabola that it serves
	poles                        int
	turn, stretch, height, shift float64 // of Talbot's form, or all 0 for a Parabola
}

// Contours are in the order of their cost. The constants minimise the error of e^λ on the parabola,
// with its rounding, which is then below 2e-14 for the first and 1.2e-13 for all.
var Contours = [...]Contour{
	{0, 12, 0.6238, 11.8882, 6.357, 14.6774},
	{2, 16, 0.5868, 13.357, 7.5326, 16.9626},
	{16, 32, 0.67, 14.0463, 11.345, 15.0936},
}

// ForPhi is the contour of φ₁ to φ₄ without drift. Its constants minimise their relative error on the
// negative axis, to 7e-13 for φ₁, 1e-13 for φ₂, and 3e-14 for the others.
var ForPhi = Contour{0, 14, 0.5885, 14.196, 7.6468, 17.5196}

// Widest is the contour that serves the strongest drift.
var Widest = Contours[len(Contours)-1]

// ContourFor returns the cheapest contour for an opening, or false if it is too wide.
func ContourFor(opening float64) (Contour, bool) {
	for _, c := range Contours {
		if opening <= c.Opening {
			return c, true
		}
	}
	return Contour{}, false
}

// A Parabola's nodes are λ(w − i·parabolaGap), where λ(w) = i·w − w²/opening is the parabola that it serves, and w is an
// odd multiple of half the parabolaSpacing (Weideman, 2010). The trapezoid rule then errs by e^(−2π·gap/spacing), which
// is 4e-17, and the weights magnify rounding by e^gap. The nodes end where e^λ is as small.
const parabolaGap, parabolaSpacing, parabolaDepth = 3, 0.5, 38

// Parabola returns a contour for any opening from 16 on. It has about 13·√opening poles, where substeps with
// Widest have 2·opening in all. The opening is a power of two, which makes the nodes exact: rounding would
// turn the phase of e^λ. The error is below 5e-15 for the narrowest, and 2e-14 up to the opening 2²⁰.
func Parabola(opening float64) Contour {
	reach := math.Sqrt(opening*(parabolaDepth+parabolaGap) + parabolaGap*parabolaGap)
	return Contour{Opening: opening, poles: int(math.Ceil(reach / parabolaSpacing))}
}

// Poles returns how many there are.
func (c Contour) Poles() int { return c.poles }

// Nodes returns the poles of e^λ ≈ Σ Re Weight/(Z − λ).
func (c Contour) Nodes() []Pole {
	if c.turn == 0 {
		return c.parabolaNodes()
	}
	nodes := make([]Pole, c.poles)
	for j := range nodes {
		theta := (float64(j) + 0.5) * math.Pi / float64(c.poles)
		sin, cos := math.Sincos(c.turn * theta)
		z := complex(c.stretch*theta*cos/sin-c.shift, c.height*theta)
		slope := complex(c.height, -c.stretch*(cos-c.turn*theta/sin)/sin) // dλ/(i·dθ)
		nodes[j] = Pole{z, cmplx.Exp(z) * slope / complex(float64(c.poles), 0)}
	}
	return nodes
}

func (c Contour) parabolaNodes() []Pole {
	nodes := make([]Pole, c.poles)
	for j := range nodes {
		w := complex((float64(j)+0.5)*parabolaSpacing, -parabolaGap)
		z := 1i*w - scalar.Divided(w*w, c.Opening)
		slope := 1 + scalar.Divided(2i*w, c.Opening) // dλ/(i·dw)
		nodes[j] = Pole{z, cmplx.Exp(z) * slope * (parabolaSpacing / math.Pi)}
	}
	return nodes
}

// Exp returns the poles of exp(t·(L − top)), where top is about the largest eigenvalue of L and no less.
// An eigenvector for top itself is kept to rounding.
func (c Contour) Exp(t, top float64) []Pole {
	poles, atTop := c.Nodes(), 0.0
	for _, p := range poles {
		atTop += real(p.Weight / p.Z)
	}
	for j, p := range poles {
		poles[j] = Pole{scalar.Divided(p.Z, t) + complex(top, 0), scalar.Divided(p.Weight, atTop*t)}
	}
	return poles
}

// Integral returns the poles of e^(−growth·t)·∫₀^t exp(s·(L − decay)) ds, where growth is 0 or more, and at
// least the largest eigenvalue of L − decay.
func (c Contour) Integral(t, decay, growth float64) []Pole {
	poles := c.Nodes()
	for j, p := range poles {
		z := p.Z + complex(growth*t, 0)
		poles[j] = Pole{scalar.Divided(p.Z, t) + complex(growth+decay, 0), p.Weight / z}
	}
	return poles
}

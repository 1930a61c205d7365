package line

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/vec"
)

// splines is the cascade whose outer kernels are discrete B-splines: the mean of h neighbours, taken m times, as in a
// cascaded integrator-comb filter (Hogenauer, 1981). Their spectrum
//
//	H(θ) = (sin(hθ/2) / (h·sin(θ/2)))^m
//
// has its zeros at just the frequencies that alias to 0, so they are short. The inner kernel makes up for their droop. Its
// spectrum is that of the diffusion, exp(−Variance·(1 − cos ω) + i·Mean·sin ω), over H² of every level, and its taps come from
// that by the trapezoid rule. They are right relative to the largest, so a product is right only in norm.
type splines struct {
	*Diffusion
	outer   []spline
	spacing int // of the grid of the inner kernel
}

// A spline is the outer kernel of one level.
type spline struct {
	stride, order int // h and m
	spacing       int // of the finer grid, so that θ = spacing·ω
}

func (s splines) deeper(stride int) (cascade, float64) {
	spacing := s.spacing * stride
	nyquist := math.Pi / float64(spacing)
	if !(s.Variance*versine(nyquist) > s.Depth) {
		return nil, 0
	}
	b := spline{stride, s.order(stride), s.spacing}
	next := splines{s.Diffusion, append(slices.Clip(s.outer), b), spacing}
	if next.logInner(nyquist) > -s.Depth { // the inner kernel would ring
		return nil, 0
	}
	if next.upstreamVariance() < 2*next.outerVariance() { // its upstream tail would turn negative
		return nil, 0
	}
	return next, float64(b.span() + 1)
}

// outerVariance returns that of all the outer kernels, each taken twice.
func (s splines) outerVariance() (variance float64) {
	for _, b := range s.outer {
		width := float64(b.spacing)
		variance += float64(b.order*(b.stride*b.stride-1)) * width * width / 6
	}
	return variance
}

// upstreamVariance returns about that of the walks that end in the upstream tail. With strong drift it is far below
// Variance: for the rates a and c, those that end k points away have √(4ac + k²).
func (s splines) upstreamVariance() float64 {
	mean := min(math.Abs(s.Mean.Hi), s.Variance)
	tail := max(0, mean-math.Sqrt(2*s.Depth*s.Variance))
	return math.Sqrt((s.Variance-mean)*(s.Variance+mean) + tail*tail)
}

// order returns the m that keeps aliasing below e^−Depth. A frequency θ and its nearest alias 2π/h − θ pass
// through a level in the ratio (sin(θ/2) / sin(π/h − θ/2))^m, and the diffusion damps both as it does θ.
func (s splines) order(stride int) int {
	const samples, margin = 12, 1.01                          // for a peak between two samples
	highest := 2 * math.Asin(math.Sqrt(s.Depth/s.Variance/2)) // above it the diffusion alone is enough
	order := 1.0
	for i := 1.0; i < samples; i++ {
		omega := highest * i / samples
		half := omega * float64(s.spacing) / 2
		ratio := math.Sin(math.Pi/float64(stride)-half) / math.Sin(half)
		order = max(order, (s.Depth-s.Variance*versine(omega))/math.Log(ratio))
	}
	return int(math.Ceil(margin * order))
}

// logInner returns ln of the magnitude of the inner kernel's spectrum.
func (s splines) logInner(omega float64) float64 {
	log := -s.Variance * versine(omega)
	for _, b := range s.outer {
		log -= 2 * b.logSpectrum(omega)
	}
	return log
}

// reach returns how many fine points the inner kernel extends past its mean, on the side of the given sign.
// By Chernoff's bound that is at most (K(t) + Depth)/t for any t > 0, where K(t) = ln E exp(t·distance).
func (s splines) reach(sign float64) float64 {
	variance := s.Variance - s.outerVariance()
	t := 0.9 * math.Sqrt(2*s.Depth/variance) // a little below the best for a Gaussian, as these tails are heavier
	half := math.Sinh(t / 2)
	cumulant := 2*s.Variance*half*half + sign*s.Mean.Hi*(math.Sinh(t)-t)
	for _, b := range s.outer {
		h, angle := float64(b.stride), t*float64(b.spacing)/2
		cumulant -= 2 * float64(b.order) * math.Log(math.Sinh(h*angle)/(h*math.Sinh(angle)))
	}
	return (cumulant + s.Depth) / t
}

func (s splines) innerTaps() float64 { return (s.reach(-1) + s.reach(1)) / float64(s.spacing) }

func (s splines) factors() (levels []level, inner Kernel[float64]) {
	for _, b := range s.outer {
		levels = append(levels, level{b.stride, b.taps(), -b.span()})
	}
	return levels, s.inner()
}

func (s splines) inner() Kernel[float64] {
	spacing := float64(s.spacing)
	centre := math.Round(s.Mean.Hi / spacing)
	offCentre := s.Mean.Sub(dd.Prod(centre, spacing)).Hi
	back := int((s.reach(-1) - offCentre) / spacing)
	ahead := int((s.reach(1) + offCentre) / spacing)
	n := back + 1 + ahead
	roots := make([]complex128, n)
	for k := range roots {
		roots[k] = vec.Root(k, n)
	}
	taps := make([]float64, n)
	for j := (n - 1) / 2; j > 0; j-- { // the small terms first
		omega := 2 * math.Pi * float64(j) / float64(n) / spacing
		wave := cmplx.Rect(2*math.Exp(s.logInner(omega)), offCentre*omega+s.Mean.Hi*sineExcess(omega))
		for t := range taps {
			root := roots[j*(t-back+n)%n]
			taps[t] += real(wave)*real(root) + imag(wave)*imag(root)
		}
	}
	for t, sum := range taps {
		taps[t] = max(0, sum+1)
	}
	k := Kernel[float64]{First: int(centre) - back, Taps: taps}
	return k.Trim(2 * math.Exp(-s.Depth) * k.Mass())
}

func (b spline) span() int { return b.order * (b.stride - 1) }

// logSpectrum returns ln H, as a mean of cosines that is right relative to itself near 0.
func (b spline) logSpectrum(omega float64) float64 {
	loss := 0.0
	for distance := float64(b.stride-1) / 2; distance > 0; distance-- {
		loss += 2 * versine(distance*float64(b.spacing)*omega)
	}
	return float64(b.order) * math.Log1p(-loss/float64(b.stride))
}

func (b spline) taps() []float64 {
	taps := make([]float64, b.span()+1)
	taps[0] = 1
	for range b.order {
		for t := len(taps) - 1; t > 0; t-- {
			for _, earlier := range taps[max(0, t-b.stride+1):t] {
				taps[t] += earlier
			}
		}
	}
	return taps
}

// versine returns 1 − cos x without cancelling.
func versine(x float64) float64 {
	half := math.Sin(x / 2)
	return 2 * half * half
}

// sineExcess returns sin x − x without cancelling, for |x| ≤ π/2.
func sineExcess(x float64) float64 {
	sum := 0.0
	for k := 23.0; k > 1; k -= 2 {
		sum = -(1 + sum) * x * x / (k * (k - 1))
	}
	return x * sum
}

package line

import (
	"math"
	"slices"
)

// semigroup is the cascade whose outer kernels are short shares of the diffusion itself. With G(v) the kernel of
// variance v, G(V) = G(v)·G(V − 2v)·G(v). Every weight is a probability that is right relative to itself, so each output is
// right relative to its own terms. It takes about twice the multiply-adds of splines, but starts at a smaller V.
type semigroup struct {
	*Diffusion
	shares  []share
	left    float64 // the share of the inner kernel
	spacing int     // of its grid
}

// A share is the part of the duration that one outer kernel takes.
type share struct {
	stride int
	part   float64
}

func (s semigroup) deeper(stride int) (cascade, float64) {
	part, ok := s.outerShare(s.spacing * stride)
	if !ok {
		return nil, 0
	}
	shares := append(slices.Clip(s.shares), share{stride, part})
	return semigroup{s.Diffusion, shares, s.left - 2*part, s.spacing * stride}, s.taps(part)
}

// outerShare returns the least share of the whole diffusion that keeps aliasing
// below e^−Depth on a grid of the given spacing, or false if there is none.
//
// The alias of frequency ω is damped by exp(−v·E(Ω−ω) − (V−v)·E(ω)), where
// E = 1 − cos and Ω = 2π/spacing. The worst ω gives the quadratic solved here.
func (s semigroup) outerShare(spacing int) (float64, bool) {
	total := s.left * s.Least
	sine := math.Sin(math.Pi / float64(spacing))
	product := s.Depth * (2 - s.Depth/total) / (4 * sine * sine) / total // (v/V)·(1 − v/V)
	switch {
	case !(total >= s.Depth) || product > 1.0/4:
		return 0, false
	case product > 2.0/9:
		return s.left / 2, true // a short bulk would itself alias, so leave none
	}
	// A share with few bits makes the shares add up to exactly 1.
	mant, exp := math.Frexp(s.left * 2 * product / (1 + math.Sqrt(1-4*product)))
	return max(math.Ldexp(math.Ceil(mant*256)/256, exp), 0x1p-52), true
}

// taps estimates the length of the kernel for a share, on the coarsest grid.
func (s semigroup) taps(part float64) float64 {
	return (2*math.Sqrt(2*(s.Tail(part)-2)*part*s.Variance) + 6) / float64(s.spacing)
}

func (s semigroup) innerTaps() float64 { return s.taps(s.left) }

func (s semigroup) factors() (levels []level, inner Kernel[float64]) {
	spacing := 1
	for _, share := range s.shares {
		outer := s.Sample(share.part, spacing)
		levels = append(levels, level{share.stride, outer.Taps, 2 * outer.First})
		spacing *= share.stride
	}
	if s.left == 0 {
		return levels, Kernel[float64]{Taps: []float64{1}}
	}
	return levels, s.Sample(s.left, spacing)
}

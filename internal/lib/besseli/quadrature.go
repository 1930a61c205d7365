package besseli

import (
	"math"
	"math/cmplx"
)

// negligible is −ln of the relative size at which quadrature drops a term.
const negligible = 42

// needsFewNodes reports whether quadrature is cheap. On the real axis it always
// is; elsewhere the integrand oscillates, and takes about k + |z| nodes.
func (s saddle) needsFewNodes() bool {
	return imag(s.z) == 0 || float64(s.k)+cmplx.Abs(s.z) <= 100
}

// quadrature applies the trapezoid rule on the circle through the saddle point:
//
//	I_k(z) = e^η · (1/π) ∫₀^π exp(−2R·sin²(θ/2)) · cos(k(θ − sin θ)) dθ.
//
// The integrand's Fourier coefficients fall off like a Poisson distribution of
// variance R, which sets the spacing. For real z at most 30 nodes matter.
func (s saddle) quadrature() complex128 {
	k := float64(s.k)
	variance := real(s.r)
	offset := 0.0
	if imag(s.z) != 0 {
		variance = k + cmplx.Abs(s.z)
		offset = variance
	}
	const third = negligible / 3.0
	intervals := math.Ceil((offset + third + math.Sqrt(2*negligible)*math.Sqrt(variance+third/6)) / 2)
	step := math.Pi / intervals
	root := math.Sqrt(real(s.r))

	var sum complex128
	for node := 1.0; node <= intervals; node++ {
		theta := node * step
		sine := math.Sin(theta / 2)
		decay := 2 * (root * sine) * (root * sine)
		if decay > negligible {
			break
		}
		weight := math.Exp(-decay) * math.Cos(k*arcMinusSine(theta))
		if node == intervals {
			weight /= 2
		}
		sum += cmplx.Rect(weight, -2*imag(s.r)*sine*sine)
	}
	return complex((0.5+real(sum))/intervals, imag(sum)/intervals)
}

// arcMinusSine returns θ − sin θ without cancellation.
func arcMinusSine(theta float64) float64 {
	if theta > 1 {
		return theta - math.Sin(theta)
	}
	square := theta * theta
	sum := 1.0
	for n := 19.0; n > 3; n -= 2 {
		sum = 1 - sum*square/(n*(n-1))
	}
	return sum * square * theta / 6
}

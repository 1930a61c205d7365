package bessel

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// The expansions here, in debye.go and in taylor.go are as accurate as the trapezoid rule in their regions,
// and tens of times faster. Each returns exp(−Re z)·I_k(z) for Re z ≥ 0.

const (
	smallArgument = 30 // |z| up to which the power series has few terms
	largeArgument = 20 // |z| from which Hankel's expansion reaches rounding level
	maxMiller     = 100
)

// isNearZero reports whether the power series is short, and its first term in range.
func isNearZero(k, size float64) bool {
	return k*k+size*size < smallArgument*smallArgument && size > 0x1p-24
}

// isFarOut reports whether the terms of Hankel's expansion fall from the start.
func isFarOut(k, size float64) bool { return size >= largeArgument && 2*size >= k*k && size < 0x1p500 }

// fastReal reports false outside every region.
func fastReal(k int, x float64) (v float64, ok bool) {
	n := order(k)
	switch size := math.Abs(x); {
	case n == 0 && size < largeArgument:
		v = orderZero(size)
	case isFarOut(float64(n), size):
		even, odd := hankel(float64(n), 1/size)
		v = (even - odd) / math.Sqrt(2*math.Pi*size)
	case isNearZero(float64(n), size):
		v = realSeries(int(n), size)
	case isInDebyeRange(float64(n), size):
		v = debye(float64(n), size)
	default:
		return 0, false
	}
	if x < 0 && n%2 == 1 {
		v = -v
	}
	return v, true
}

// fastComplex reports false outside every region.
func fastComplex(k int, z complex128) (v complex128, ok bool) {
	if imag(z) == 0 {
		x, ok := fastReal(k, real(z))
		return complex(x, 0), ok
	}
	n := order(k)
	x := math.Abs(real(z))
	y := math.Abs(imag(z))
	switch size := math.Sqrt(x*x + y*y); {
	case isFarOut(float64(n), size):
		v = complexHankel(n, x, y, size)
	case isNearZero(float64(n), size) && size <= 2:
		sum, _ := series(int(n), complex(x, y)*complex(x/4, y/4))
		v = complex(math.Exp(-x)*inverseFactorials[n], 0) * sum
		for range n {
			v *= complex(x/2, y/2)
		}
	case size > 2 && size < maxMiller && n <= smallArgument:
		v = miller(int(n), x, y, size)
	default:
		return 0, false
	}
	if x == 0 { // the value is i^k times a real number
		if n%2 == 0 {
			v = complex(real(v), 0)
		} else {
			v = complex(0, imag(v))
		}
	}
	if (real(z) < 0) != (imag(z) < 0) {
		v = cmplx.Conj(v)
	}
	if real(z) < 0 && n%2 == 1 {
		v = -v
	}
	return v, true
}

var inverses, inverseFactorials = func() (inverses [128]float64, factorials [smallArgument + 1]float64) {
	inverse := dd.Float(1)
	for k := range inverses {
		inverses[k] = 1 / float64(k)
		if k < len(factorials) {
			factorials[k] = inverse.Hi
			inverse = inverse.Div(dd.Float(float64(k + 1)))
		}
	}
	return inverses, factorials
}()

// series returns Σ w^m/(m!·(k+1)…(k+m)), and the same with each term times m.
func series[T scalar.Number](k int, w T) (sum, moment T) {
	term := T(1)
	for m := 1; scalar.Abs1(term) > 0x1p-56*(1+real(scalar.Complex(sum))); m++ {
		term *= scalar.Divided(w, float64(m*(m+k)))
		sum, moment = sum+term, moment+scalar.Real[T](float64(m))*term
	}
	return 1 + sum, moment
}

// realSeries makes up for the rounding of x² and of the power, which the terms would multiply.
func realSeries(k int, x float64) float64 {
	half := x / 2
	square := half * half
	sum, moment := series(k, square)
	power, lost := 1.0, 0.0
	for range k {
		next := float64(power * half)
		power, lost = next, lost*half+math.FMA(power, half, -next)
	}
	return (sum + moment*(math.FMA(half, half, -square)/square)) * ((power + lost) * inverseFactorials[k] * math.Exp(-x))
}

// hankel returns the even and the odd terms of Σ a_m(k)·inverse^m (DLMF 10.17.1).
func hankel[T scalar.Number](k float64, inverse T) (even, odd T) {
	term := T(1)
	for m := 1; m < 2*largeArgument && scalar.Abs1(term) > 0x1p-56; m += 2 {
		half := float64(m) - 0.5
		first := inverse * scalar.Real[T]((k-half)*(k+half)*inverses[2*m])
		second := inverse * scalar.Real[T]((k-half-1)*(k+half+1)*inverses[2*m+2])
		odd += term * first
		term *= first * second
		even += term
	}
	return 1 + even, odd
}

// complexHankel is DLMF 10.40.5 at z = x + iy in the first quadrant.
func complexHankel(k uint64, x, y, size float64) complex128 {
	even, odd := hankel(float64(k), complex(x/size/size, -y/size/size))
	sin, cos := math.Sincos(y)
	v := complex(cos, sin) * (even - odd)
	if x < largeArgument {
		v += complex(sin, cos) * complex(math.Exp(-2*x)*float64(1-2*int(k%2)), 0) * (even + odd)
	}
	root := math.Sqrt((size + x) / 2) // the real part of √z
	scale := 1 / (math.Sqrt2 * math.SqrtPi * size)
	return v * complex(root*scale, -y/(2*root)*scale)
}

// miller runs the recurrence down from an order that is negligible, and scales by e^z = I_0 + 2·Σ I_m.
func miller(k int, x, y, size float64) complex128 {
	var above, sum, wanted complex128
	current := complex(1, 0)
	slope := complex(2*x/(x*x+y*y), -2*y/(x*x+y*y))
	for m := max(k, int(size)) + int(12*math.Cbrt(size)) + 6; m > 0; m-- {
		sum += current
		above, current = current, above+complex(float64(m)*real(slope), float64(m)*imag(slope))*current
		if m-1 == k {
			wanted = current
		}
	}
	return wanted / (current + 2*sum) * cmplx.Rect(1, y)
}

package besseli

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/scalar"
)

// Underflow is the depth at which a coefficient rounds to zero.
const Underflow = 746

// An Envelope bounds the coefficients of exp(a·w + c/w) by Cauchy's estimate on
// the circle |w| = e^t: |g_k| ≤ exp(Growth + Rise(t) − kt) for every t.
type Envelope struct {
	size      float64 // the other fields are in this unit
	a, c, sum float64 // |a|, |c| and |a + c̄|
}

// NewEnvelope returns the envelope for a and c.
func NewEnvelope(a, c complex128) Envelope {
	size := max(scalar.MaxPart(a), scalar.MaxPart(c), 0x1p-1000)
	unit := func(z complex128) complex128 { return complex(real(z)/size, imag(z)/size) }
	a, c = unit(a), unit(c)
	return Envelope{size, cmplx.Abs(a), cmplx.Abs(c), cmplx.Abs(a + cmplx.Conj(c))}
}

// Rise returns |a·e^t + c̄·e^{−t}| − |a + c̄| without cancellation, for |t| ≤ 300.
func (e Envelope) Rise(t float64) float64 {
	var d float64 // the difference of the squares
	if math.Abs(t) < 1 {
		sinh := math.Sinh(t)
		d = 2 * sinh * ((e.a*e.a+e.c*e.c)*sinh + (e.a-e.c)*(e.a+e.c)*math.Sqrt(1+sinh*sinh))
	} else {
		square := math.Exp(2 * t)
		d = e.a*e.a*(square-1) + e.c*e.c*(1/square-1)
	}
	if d == 0 {
		return 0
	}
	return d / (math.Sqrt(max(0, e.sum*e.sum+d)) + e.sum) * e.size
}

// Upper returns an order above which every |g_k| is below e^{Growth − depth},
// and falls geometrically.
func (e Envelope) Upper(depth float64) float64 {
	// The order is (Rise(t) + depth)/t for any t. The least is where t·Rise′ − Rise = depth, which for
	// plain diffusion is within a factor 2 of this guess.
	order := func(t float64) float64 { return (e.Rise(t) + depth) / t }
	if e.a == e.c && e.sum == 2*e.a && e.size > 1e-3 && e.size < 1e100 && depth > 1 && depth < 1e4 {
		guess := math.Log(math.Asinh(math.Sqrt(depth / e.size)))
		return math.Floor(minimizeWithin(order, guess-0.7, guess+0.7) * (1 + 1e-15))
	}
	return math.Floor(Minimize(order) * (1 + 1e-15))
}

// Lower returns the like order below which the coefficients are that small.
func (e Envelope) Lower(depth float64) float64 {
	e.a, e.c = e.c, e.a
	return -e.Upper(depth)
}

// Minimize returns nearly the least value on 1e-150 < t < 300 of a function that
// falls and then rises. It searches ln t by golden sections.
func Minimize(f func(t float64) float64) float64 { return minimizeWithin(f, -345, 5.7) }

func minimizeWithin(f func(t float64) float64, lo, hi float64) float64 {
	left, right := hi-(hi-lo)/math.Phi, lo+(hi-lo)/math.Phi
	fLeft, fRight := f(math.Exp(left)), f(math.Exp(right))
	for hi-lo > 0.05 {
		if fLeft < fRight || math.IsInf(fRight, 1) {
			hi, right, fRight = right, left, fLeft
			left = hi - (hi-lo)/math.Phi
			fLeft = f(math.Exp(left))
		} else {
			lo, left, fLeft = left, right, fRight
			right = lo + (hi-lo)/math.Phi
			fRight = f(math.Exp(right))
		}
	}
	return min(fLeft, fRight)
}

// SaddleRadius returns the |w| at which Cauchy's estimate of g_k is least, for
// k > 0: |k + √(k² + 4ac)| / |2a|.
func SaddleRadius(a, c complex128, k float64) float64 {
	rootA := cmplx.Sqrt(a)
	z := (rootA / 2) * (cmplx.Sqrt(c) / 2) // a quarter of √(ac), which cannot overflow
	size := max(scalar.MaxPart(z), k)
	z, half := complex(real(z)/size, imag(z)/size), complex(k/size/8, 0)
	return cmplx.Abs(half+cmplx.Sqrt(half*half+z*z)) * 4 * (size / cmplx.Abs(rootA) / cmplx.Abs(rootA))
}

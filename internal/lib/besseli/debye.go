package besseli

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/dd"
)

// debyeTerms is the length of the expansion. Where isFarFromTurningPoint holds,
// the last term is below 1e-18.
const debyeTerms = 20

// DebyePolynomials[m][j] is the coefficient of p^(m+2j) in Debye's polynomial
// U_m, from U_{m+1} = p²(1 − p²)·U_m′/2 + ∫(1 − 5p²)·U_m dp/8 (DLMF 10.41.9).
var DebyePolynomials = func() (u [debyeTerms][]float64) {
	u[0] = []float64{1}
	for m := 1; m < debyeTerms; m++ {
		u[m] = make([]float64, m+1)
		for j, c := range u[m-1] {
			power := float64(m - 1 + 2*j)
			u[m][j] += c * (power/2 + 1/(8*(power+1)))
			u[m][j+1] -= c * (power/2 + 5/(8*(power+3)))
		}
	}
	return u
}()

// isFarFromTurningPoint reports whether z is far enough from ik, where the two
// saddle points meet, for debye to converge to rounding.
func (s saddle) isFarFromTurningPoint() bool {
	r := cmplx.Abs(s.r)
	k := float64(s.k)
	return r*r*r >= 100*k*k
}

// debye returns I_k(z)·e^{−Re η} by Debye's expansion, which for k ≪ |z| is the
// usual large-argument one. With p = k/R and S(±) = Σ (±1)^m·U_m(p)/k^m,
//
//	I_k(z) = (e^η·S(+) + i·(−1)^k·e^{−η}·S(−)) / √(2πR).
//
// The second saddle point contributes only above the turning point.
func (s saddle) debye() complex128 {
	inverse := 1 / s.r
	p := complex(float64(s.k), 0) * inverse
	var plus, minus complex128
	for m := debyeTerms - 1; m >= 0; m-- {
		var u complex128
		for j := m; j >= 0; j-- {
			u = u*(p*p) + complex(DebyePolynomials[m][j], 0)
		}
		plus, minus = u+plus*inverse, u-minus*inverse
	}
	sum := s.phase * plus
	if imag(s.z) > float64(s.k) {
		size := math.Exp(-2*s.log.Add(dd.Float(real(s.z))).Hi) * (1 - 2*float64(s.k%2))
		sum += complex(0, size) * cmplx.Conj(s.phase) * minus
	}
	return sum / (cmplx.Sqrt(s.r) * math.Sqrt2 * math.SqrtPi)
}

// maxTurningOrder limits fromHigherOrders to about a million steps.
const maxTurningOrder = 1e14

// fromHigherOrders serves the neighbourhood of the turning point. It runs
// I_{k−1} = I_{k+1} + (2k/z)·I_k down from the first orders that debye serves,
// which are at most 25·∛k away.
func fromHigherOrders(k uint64, z dd.Complex) Value {
	if k > maxTurningOrder {
		return Value{Mant: cmplx.NaN()}
	}
	stride := uint64(2*math.Cbrt(float64(k))) + 1
	start := newSaddle(max(k, uint64(z.Im.Hi))+stride, z)
	for !start.isFarFromTurningPoint() {
		start = newSaddle(start.k+stride, z)
	}
	next := newSaddle(start.k+1, z)
	r := recurrence{
		ratio:   dd.Cmplx(1),
		slope:   dd.Cmplx(2).Div(z),
		above:   dd.Cmplx(Value{next.debye(), next.log}.Times(start.log.Neg())),
		current: dd.Cmplx(start.debye()),
	}
	for order := start.k; order > k; order-- {
		r.stepDown(order)
	}
	return Value{r.current.Round(), start.log}
}

// Package besseli computes modified Bessel functions I_k, and the coefficients
// of exp(a·w + c/w) that they make up, beyond the range of float64.
package besseli

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A Value is the number Mant·e^Log.
type Value struct {
	Mant complex128
	Log  dd.Real
}

// Times returns v·e^shift, rounded to complex128.
func (v Value) Times(shift dd.Real) complex128 {
	return scalar.Times(v.Log.Add(shift).Exp(), v.Mant)
}

// LogAbs returns ln|v·e^shift|.
func (v Value) LogAbs(shift dd.Real) float64 {
	return v.Log.Add(shift).Add(dd.Float(math.Log(cmplx.Abs(v.Mant)))).Hi
}

// Scaled returns e^{−|Re z|}·I_k(z) for finite z.
func Scaled(k uint64, z dd.Complex) Value {
	var v Value
	switch {
	case z.Re.Hi < 0:
		v = Scaled(k, z.Neg())
		if k%2 == 1 {
			v.Mant = -v.Mant
		}
	case z.Im.Hi < 0:
		v = Scaled(k, z.Conj())
		v.Mant = cmplx.Conj(v.Mant)
	case z.Round() == 0:
		if k == 0 {
			v.Mant = 1
		}
	default:
		v = firstQuadrant(k, z)
		// On the imaginary axis the value is i^k times a real number.
		if z.Re.Hi == 0 && k%2 == 0 {
			v.Mant = complex(real(v.Mant), 0)
		} else if z.Re.Hi == 0 {
			v.Mant = complex(0, imag(v.Mant))
		}
	}
	return v
}

func firstQuadrant(k uint64, z dd.Complex) Value {
	s := newSaddle(k, z)
	switch {
	case s.needsFewNodes():
		return Value{s.phase * s.quadrature(), s.log}
	case s.isFarFromTurningPoint():
		return Value{s.debye(), s.log}
	}
	return fromHigherOrders(k, z)
}

// A saddle describes the integrand of I_k(z) = (1/2πi) ∮ exp(z·cosh t − kt) dt
// at its stationary point t = asinh(k/z), where it equals e^η.
type saddle struct {
	k     uint64
	z     complex128
	r     complex128 // √(k² + z²)
	log   dd.Real    // Re η − Re z
	phase complex128 // exp(i·Im η)
}

func newSaddle(k uint64, z dd.Complex) saddle {
	s := saddle{k: k, z: z.Round(), r: z.Round(), phase: dd.Cis(z.Im)}
	order := dd.Complex{Re: dd.Uint(k)}
	if float64(k) <= 1e-8*scalar.MaxPart(s.z) {
		// With t = k/z: η − z = −(kt/2)·(1 − t²/12 + …), and nothing is squared.
		t := order.Div(z)
		excess := t.Scale(order.Re.Scale(-0.5))
		excess = excess.Sub(excess.Mul(t).Mul(t).Scale(dd.Float(1.0 / 12)))
		s.log, s.phase = excess.Re, s.phase*dd.Cis(excess.Im)
		return s
	}
	// η − z = k²/(R + z) − k·ln((k + R)/z)
	iz := dd.Complex{Re: z.Im.Neg(), Im: z.Re}
	r := dd.SqrtProd(order.Add(iz), order.Sub(iz))
	excess := order.Mul(order).Div(r.Add(z))
	logTop, turnsTop := order.Add(r).Polar()
	logZ, turnsZ := z.Polar()
	s.r = r.Round()
	s.log = excess.Re.Sub(logTop.Sub(logZ).Mul(order.Re))
	s.phase *= dd.Cis(excess.Im) * dd.CisPi(turnsZ.Sub(turnsTop).Mul(order.Re))
	return s
}

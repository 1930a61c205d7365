package bounds

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
)

// A logarithm stands for the number e^x, which may be 0 or +Inf.
type logarithm dd.Real

var (
	zero     = exp(math.Inf(-1))
	one      = exp(0)
	infinity = exp(math.Inf(1))
)

func exp(x float64) logarithm { return logarithm(dd.Float(x)) }

// number returns x ≥ 0 as a logarithm.
func number(x float64) logarithm {
	if math.IsInf(x, 1) {
		return infinity
	}
	return logOf(dd.Cmplx(complex(x, 0)))
}

// logOf returns |z| as a logarithm.
func logOf(z dd.Complex) logarithm {
	if z.Round() == 0 {
		return zero
	}
	log, _ := z.Polar()
	return logarithm(log)
}

// factorial returns k!.
func factorial(k dd.Real) logarithm {
	if k.Hi <= 20 {
		return number(math.Round(math.Gamma(k.Hi + 1)))
	}
	// Stirling's series; the next term is below 1e-15.
	inverse := 1 / (k.Hi * k.Hi)
	rest := math.Log(2*math.Pi*k.Hi)/2 + (1.0/12-(1.0/360-(1.0/1260-inverse/1680)*inverse)*inverse)/k.Hi
	return logarithm(k.Log().Sub(dd.Float(1)).Mul(k)).times(exp(rest))
}

func (x logarithm) float() float64 { return dd.Real(x).Exp().Float() }

func (x logarithm) less(y logarithm) bool { return x.Hi < y.Hi || x.Hi == y.Hi && x.Lo < y.Lo }

func (x logarithm) min(y logarithm) logarithm {
	if y.less(x) {
		return y
	}
	return x
}

// times returns the product. 0·∞ is ∞, which is safe in an upper bound.
func (x logarithm) times(y logarithm) logarithm {
	if x == infinity || y == infinity {
		return infinity
	}
	return logarithm(dd.Real(x).Add(dd.Real(y)))
}

func (x logarithm) over(y logarithm) logarithm { return x.times(logarithm(dd.Real(y).Neg())) }

// pow returns x^p, with 0⁰ = 1.
func (x logarithm) pow(p dd.Real) logarithm {
	if p.Hi == 0 {
		return one
	}
	return logarithm(dd.Real(x).Mul(p))
}

func (x logarithm) plus(y logarithm) logarithm {
	if x.less(y) {
		x, y = y, x
	}
	if x == infinity || y == zero {
		return x
	}
	return x.times(exp(math.Log1p(y.over(x).float())))
}

package matfun

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/besseli"
	"github.com/triexp/triexp/internal/lib/dd"
)

// MaxPhi is the highest k that Phi takes.
const MaxPhi = 4

var inverseFactorial = [MaxPhi + 1]float64{1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24}

// phiOf returns φ_k(λ) for k ≥ 1.
func phiOf(k int, lambda dd.Complex) besseli.Value {
	z := lambda.Round()
	size := cmplx.Abs(z)
	switch {
	case math.IsInf(size, 0):
		return besseli.Value{Log: dd.Float(math.Inf(-1))}
	case size <= 3:
		sum := complex(1, 0)
		for j := 30; j > 0; j-- {
			sum = 1 + sum*z/complex(float64(j+k), 0)
		}
		return besseli.Value{Mant: sum * complex(inverseFactorial[k], 0)}
	}
	// φ_k(λ) = e^λ/λ^k − Σ_{j=1..k} λ^−j/(k−j)!, each part with its own exponent.
	logSize := dd.Float(size).Log()
	direction := cmplx.Conj(z) / complex(size, 0)
	growing := besseli.Value{Mant: dd.Cis(lambda.Im), Log: lambda.Re.Sub(logSize.Scale(float64(k)))}
	rational := besseli.Value{Log: logSize.Neg()}
	for j := range k {
		growing.Mant *= direction
		rational.Mant = (rational.Mant/complex(size, 0) - complex(inverseFactorial[j], 0)) * direction
	}
	if growing.Log.Hi > rational.Log.Hi {
		growing, rational = rational, growing
	}
	rational.Mant += growing.Times(rational.Log.Neg())
	return rational
}

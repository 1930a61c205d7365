package heat

import (
	"math"

	"github.com/triexp/triexp/internal/lib/scalar"
)

// rates are the off-diagonal entries of one axis's operator, times the step. They
// are lower·2^exp and upper·2^exp, since D·dt/h² need not be in range.
type rates struct {
	lower, upper float64
	exp          int
}

// quotient returns x·y/h^power.
func quotient(x, y, h float64, power int) scalar.Factor {
	x, xExp := math.Frexp(x)
	y, yExp := math.Frexp(y)
	h, hExp := math.Frexp(h)
	return scalar.Factor{Mant: x * y / math.Pow(h, float64(power)), Exp: xExp + yExp - power*hExp}
}

func newRates(a Axis, diffusivity, dt float64) rates {
	diffusion := quotient(diffusivity, dt, a.spacing(), 2)
	drift := quotient(math.Abs(a.Velocity), dt, a.spacing(), 1)
	if drift.Mant == 0 {
		if diffusion.Mant == 0 {
			return rates{}
		}
		return rates{diffusion.Mant, diffusion.Mant, diffusion.Exp}
	}
	exp := drift.Exp
	if diffusion.Mant != 0 {
		exp = max(exp, diffusion.Exp)
	}
	d, v := diffusion.Shift(-exp).Float(), drift.Shift(-exp).Float()
	against := d // d·B(v/d); the rate along the flow, d·B(−v/d), is v more
	if v/d > 0x1p-60 {
		against = v / math.Expm1(v/d)
	}
	if a.Velocity > 0 {
		return rates{against + v, against, exp}
	}
	return rates{against, against + v, exp}
}

// halved returns the entries for a step halved the given number of times. It caps
// them near 1e298, where an axis has long reached its steady state.
func (r rates) halved(times int) (lower, upper float64) {
	exp := min(r.exp-times, 990)
	return math.Ldexp(r.lower, exp), math.Ldexp(r.upper, exp)
}

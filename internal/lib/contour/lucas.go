package contour

import (
	"math/big"
	"math/bits"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
)

// A wide is a complex number with many digits. Its methods return new values.
type wide struct{ re, im *big.Float }

func newWide(re dd.Real, im float64, precision uint) wide {
	part := func(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }
	return wide{new(big.Float).Add(part(re.Hi), part(re.Lo)), part(im)}
}

func times(x, y *big.Float) *big.Float { return new(big.Float).Mul(x, y) }

func (x wide) add(y wide) wide {
	return wide{new(big.Float).Add(x.re, y.re), new(big.Float).Add(x.im, y.im)}
}

func (x wide) sub(y wide) wide {
	return wide{new(big.Float).Sub(x.re, y.re), new(big.Float).Sub(x.im, y.im)}
}

func (x wide) scale(factor *big.Float) wide { return wide{times(x.re, factor), times(x.im, factor)} }

func (x wide) mul(y wide) wide {
	return x.scale(y.re).add(wide{new(big.Float).Neg(times(x.im, y.im)), times(x.re, y.im)})
}

func (x wide) round() extended.Number[complex128] {
	larger := x.re
	if new(big.Float).Abs(x.im).Cmp(new(big.Float).Abs(x.re)) > 0 {
		larger = x.im
	}
	exp := larger.MantExp(nil)
	re, _ := new(big.Float).SetMantExp(x.re, -exp).Float64()
	im, _ := new(big.Float).SetMantExp(x.im, -exp).Float64()
	return extended.New(complex(re, im), float64(exp))
}

func roundToPair(x *big.Float) dd.Real {
	hi, _ := x.Float64()
	lo, _ := new(big.Float).Sub(x, big.NewFloat(hi)).Float64()
	return dd.Real{Hi: hi, Lo: lo}
}

// A lucas is two neighbours of the Lucas sequence U₀ = 0, U₁ = 1, Uₘ₊₁ = p·Uₘ − q·Uₘ₋₁.
type lucas struct {
	p         wide
	q         *big.Float
	now, next wide
}

// newLucas returns Uₘ and Uₘ₊₁, by the formulas that double m.
func newLucas(p wide, q *big.Float, m uint64) lucas {
	u := lucas{p, q, newWide(dd.Real{}, 0, q.Prec()), newWide(dd.Float(1), 0, q.Prec())}
	for bit := bits.Len64(m) - 1; bit >= 0; bit-- {
		even := u.now.mul(u.next.add(u.next).sub(p.mul(u.now)))
		odd := u.next.mul(u.next).sub(u.now.mul(u.now).scale(q))
		u.now, u.next = even, odd
		if m>>bit&1 == 1 {
			u.advance()
		}
	}
	return u
}

func (u *lucas) advance() { u.now, u.next = u.next, u.p.mul(u.next).sub(u.now.scale(u.q)) }

// minor returns Uₘ₊₁ − corner·Uₘ.
func (u *lucas) minor(corner *big.Float) wide { return u.next.sub(u.now.scale(corner)) }

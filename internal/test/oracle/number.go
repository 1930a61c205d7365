// Package oracle computes reference values in math/big for tests. It shares no
// formula with the library: matrix functions come from the Taylor series with
// scaling and squaring, and I_k from its power series.
package oracle

import (
	"math"
	"math/big"
	"math/cmplx"
)

// number is a complex number. Its methods return new values.
type number struct{ re, im *big.Float }

func newNumber(z complex128, prec uint) number {
	return number{big.NewFloat(real(z)).SetPrec(prec), big.NewFloat(imag(z)).SetPrec(prec)}
}

func (x number) withPrecision(prec uint) number {
	return number{new(big.Float).SetPrec(prec).Set(x.re), new(big.Float).SetPrec(prec).Set(x.im)}
}

func (x number) isZero() bool { return x.re.Sign() == 0 && x.im.Sign() == 0 }

func (x number) add(y number) number { return number{sum(x.re, y.re), sum(x.im, y.im)} }

// sum returns x + y. It skips a term below the precision, which big.Float would
// first shift by the whole difference of the exponents.
func sum(x, y *big.Float) *big.Float {
	if x.Sign() != 0 && y.Sign() != 0 {
		switch gap := x.MantExp(nil) - y.MantExp(nil); {
		case gap > int(x.Prec()):
			return x
		case -gap > int(x.Prec()):
			return y
		}
	}
	return new(big.Float).Add(x, y)
}

func (x number) mul(y number) number {
	product := func(a, b *big.Float) *big.Float { return new(big.Float).Mul(a, b) }
	if x.im.Sign() == 0 && y.im.Sign() == 0 {
		return number{product(x.re, y.re), x.im}
	}
	minus := product(x.im, y.im)
	return number{sum(product(x.re, y.re), minus.Neg(minus)), sum(product(x.re, y.im), product(x.im, y.re))}
}

func (x number) over(k int) number {
	d := new(big.Float).SetInt64(int64(k))
	return number{new(big.Float).Quo(x.re, d), new(big.Float).Quo(x.im, d)}
}

func (x number) ldexp(n int) number {
	return number{new(big.Float).SetMantExp(x.re, n), new(big.Float).SetMantExp(x.im, n)}
}

// exponent returns about log₂|x|.
func (x number) exponent() int {
	exp := math.MinInt32 + 1000
	for _, part := range []*big.Float{x.re, x.im} {
		if part.Sign() != 0 {
			exp = max(exp, part.MantExp(nil))
		}
	}
	return exp
}

func (x number) round() complex128 {
	re, _ := x.re.Float64()
	im, _ := x.im.Float64()
	return complex(re, im)
}

func (x number) logAbs() float64 {
	exp := x.exponent()
	return math.Log(cmplx.Abs(x.ldexp(-exp).round())) + float64(exp)*math.Ln2
}

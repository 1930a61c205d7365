package dd

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/scalar"
)

// Constants to double-double precision.
var (
	Pi  = Real{math.Pi, 1.2246467991473532e-16}
	Ln2 = Real{math.Ln2, 2.3190468138462996e-17}
)

// inverseFactorial[k] is 1/k!.
var inverseFactorial = func() (table [28]Real) {
	table[0] = Float(1)
	for k := 1; k < len(table); k++ {
		table[k] = table[k-1].Div(Float(float64(k)))
	}
	return table
}()

// taylor returns Σ x^j/(first + j·step)! over the orders up to last.
func taylor(x Real, first, last, step int) Real {
	sum := inverseFactorial[last]
	for k := last - step; k >= first; k -= step {
		sum = SumOfProducts(sum, x, inverseFactorial[k], Float(1))
	}
	return sum
}

// smallExp returns e^x for |x| ≤ ln 2.
func smallExp(x Real) Real {
	const halvings = 5
	x = x.Scale(1.0 / (1 << halvings))
	m := taylor(x, 1, 13, 1).Mul(x) // e^x − 1
	for range halvings {
		m = m.Mul(m.Add(Float(2)))
	}
	return m.Add(Float(1))
}

// FullExp returns e^x for x ≤ 709.
func (x Real) FullExp() Real {
	r, exp := x.reduceByLn2()
	return smallExp(r).Ldexp(exp)
}

// Exp returns e^x rounded to float64 precision, without that type's limits on
// range: it saturates only where no float64 factor could bring it back.
func (x Real) Exp() scalar.Factor {
	r, exp := x.reduceByLn2()
	m := math.Expm1(r.Hi)
	return scalar.Factor{Mant: 1 + (m + r.Lo*(1+m)), Exp: exp}
}

func (x Real) reduceByLn2() (r Real, exp int) {
	const saturation = 8000
	n := math.Round(x.Hi / math.Ln2)
	if math.Abs(n) > saturation {
		return Real{}, int(math.Copysign(saturation, n))
	}
	return x.Sub(Ln2.Scale(n)), int(n)
}

// Log returns ln x for x > 0.
func (x Real) Log() Real {
	_, exp := math.Frexp(x.Hi)
	exp-- // so that ln 1 is exact
	x = x.Ldexp(-exp)
	guess := Float(math.Log(x.Hi))
	newton := x.Mul(smallExp(guess.Neg())).Sub(Float(1))
	return guess.Add(newton).Add(Ln2.Scale(float64(exp)))
}

// Polar returns ln|z| and arg(z)/π for z ≠ 0. Angles are kept in half turns so
// that those of the axes, and all their multiples, are exact.
func (z Complex) Polar() (logAbs, halfTurns Real) {
	z, exp := z.frexp()
	logAbs = z.Abs().Log().Add(Ln2.Scale(float64(exp)))
	halfTurns = Float(math.Atan2(z.Im.Hi, z.Re.Hi) / math.Pi)
	if z.Re.Hi != 0 && z.Im.Hi != 0 {
		rest := z.Mul(FullCisPi(halfTurns).Conj())
		halfTurns = halfTurns.Add(Float(rest.Im.Hi / rest.Re.Hi / math.Pi))
	}
	return logAbs, halfTurns
}

// reduceByQuadrant writes πt as quadrant·π/2 + angle, with |angle| ≤ π/4.
func reduceByQuadrant(t Real) (angle Real, quadrant int) {
	t = Sum(t.Hi-2*math.Round(t.Hi/2), t.Lo-2*math.Round(t.Lo/2))
	n := math.Round(2 * t.Hi)
	return t.Sub(Float(n / 2)).Mul(Pi), int(n) & 3
}

var quadrants = [4]complex128{1, 1i, -1, -1i}

// FullCisPi returns e^{iπt}.
func FullCisPi(t Real) Complex {
	x, quadrant := reduceByQuadrant(t)
	minusSquare := x.Mul(x).Neg()
	z := Complex{taylor(minusSquare, 0, 26, 2), taylor(minusSquare, 1, 27, 2).Mul(x)}
	return z.Mul(Cmplx(quadrants[quadrant]))
}

// CisPi returns e^{iπt}, each part to float64 precision.
func CisPi(t Real) complex128 {
	x, quadrant := reduceByQuadrant(t)
	return cmplx.Rect(1, x.Hi) * quadrants[quadrant]
}

// Cis returns e^{ix}. An angle that has overflowed counts as zero: it had no
// correct digit left long before.
func Cis(x Real) complex128 {
	return cmplx.Rect(1, finiteOrZero(x.Hi)) * cmplx.Rect(1, x.Lo)
}

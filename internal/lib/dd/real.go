// Package dd is double-double arithmetic: about 32 digits from pairs of float64.
//
// The library uses it for exponents and phases. Those are differences of large
// numbers, and their absolute error becomes the relative error of the result.
// Products are wrapped in float64(…) where a fused multiply-add would spoil
// the error term.
package dd

import "math"

// Real is the unevaluated sum Hi + Lo, with |Lo| at most half an ulp of Hi.
// A result that overflows has an infinite Hi and a zero Lo.
type Real struct{ Hi, Lo float64 }

// Float returns x as a Real.
func Float(x float64) Real { return Real{Hi: x} }

// Uint returns k exactly.
func Uint(k uint64) Real { return Sum(float64(k>>32)*(1<<32), float64(uint32(k))) }

// Sum returns a + b exactly.
func Sum(a, b float64) Real {
	s := a + b
	if math.Abs(a) < math.Abs(b) {
		a, b = b, a
	}
	return Real{s, finiteOrZero(b - (s - a))}
}

// Prod returns a·b exactly, barring underflow.
func Prod(a, b float64) Real {
	p := float64(a * b)
	return Real{p, finiteOrZero(math.FMA(a, b, -p))}
}

func finiteOrZero(x float64) float64 {
	if math.Float64bits(x)<<1 >= 0x7ff<<53 { // as a test of bits it stays off the chain of the arithmetic
		return 0
	}
	return x
}

// renormalize returns hi + lo for |hi| ≥ |lo|.
func renormalize(hi, lo float64) Real {
	s := hi + lo
	return Real{s, finiteOrZero(lo - (s - hi))}
}

// SumOfProducts returns a·b + c·d, with an error of about 1e-32 of the larger product.
func SumOfProducts(a, b, c, d Real) Real {
	p, q := float64(a.Hi*b.Hi), float64(c.Hi*d.Hi)
	sum := p + q
	ofQ := sum - p
	lost := (p - (sum - ofQ)) + (q - ofQ)
	lost += math.FMA(a.Hi, b.Hi, -p) + math.FMA(c.Hi, d.Hi, -q)
	lost += (a.Hi*b.Lo + a.Lo*b.Hi) + (c.Hi*d.Lo + c.Lo*d.Hi)
	return renormalize(sum, finiteOrZero(lost))
}

// Neg returns −x.
func (x Real) Neg() Real { return Real{-x.Hi, -x.Lo} }

// Abs returns |x|.
func (x Real) Abs() Real {
	if x.Hi < 0 {
		return x.Neg()
	}
	return x
}

// Add returns x + y.
func (x Real) Add(y Real) Real {
	hi, lo := Sum(x.Hi, y.Hi), Sum(x.Lo, y.Lo)
	s := renormalize(hi.Hi, hi.Lo+lo.Hi)
	return renormalize(s.Hi, s.Lo+lo.Lo)
}

// Sub returns x − y.
func (x Real) Sub(y Real) Real { return x.Add(y.Neg()) }

// Mul returns x·y.
func (x Real) Mul(y Real) Real {
	p := Prod(x.Hi, y.Hi)
	return renormalize(p.Hi, finiteOrZero(p.Lo+(x.Hi*y.Lo+x.Lo*y.Hi)))
}

// Scale returns x·f.
func (x Real) Scale(f float64) Real { return x.Mul(Float(f)) }

// Div returns x/y.
func (x Real) Div(y Real) Real {
	q := x.Hi / y.Hi
	return renormalize(q, finiteOrZero(x.Sub(y.Scale(q)).Hi/y.Hi))
}

// Sqrt returns √x.
func (x Real) Sqrt() Real {
	r := math.Sqrt(x.Hi)
	return renormalize(r, finiteOrZero(x.Sub(Prod(r, r)).Hi/(2*r)))
}

// Ldexp returns x·2^n.
func (x Real) Ldexp(n int) Real {
	return Real{math.Ldexp(x.Hi, n), finiteOrZero(math.Ldexp(x.Lo, n))}
}

// Total returns the sum of the values.
func Total(values []float64) Real {
	var sum Real
	for _, v := range values {
		sum = sum.Add(Float(v))
	}
	return sum
}

// Max returns the larger of x and y.
func Max(x, y Real) Real {
	if x.Sub(y).Hi < 0 {
		return y
	}
	return x
}

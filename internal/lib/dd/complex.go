package dd

import "math"

// Complex is a complex number with Real parts.
type Complex struct{ Re, Im Real }

// Cmplx returns z as a Complex.
func Cmplx(z complex128) Complex { return Complex{Float(real(z)), Float(imag(z))} }

// Round returns z rounded to complex128.
func (z Complex) Round() complex128 { return complex(z.Re.Hi, z.Im.Hi) }

// Neg returns −z.
func (z Complex) Neg() Complex { return Complex{z.Re.Neg(), z.Im.Neg()} }

// Conj returns the conjugate of z.
func (z Complex) Conj() Complex { return Complex{z.Re, z.Im.Neg()} }

// Add returns z + w.
func (z Complex) Add(w Complex) Complex {
	if z.Im.Hi == 0 && w.Im.Hi == 0 {
		return Complex{Re: z.Re.Add(w.Re)}
	}
	return Complex{z.Re.Add(w.Re), z.Im.Add(w.Im)}
}

// Sub returns z − w.
func (z Complex) Sub(w Complex) Complex { return z.Add(w.Neg()) }

// Scale returns z·x.
func (z Complex) Scale(x Real) Complex {
	if z.Im.Hi == 0 {
		return Complex{Re: z.Re.Mul(x)}
	}
	return Complex{z.Re.Mul(x), z.Im.Mul(x)}
}

// Mul returns z·w.
func (z Complex) Mul(w Complex) Complex {
	if w.Im.Hi == 0 {
		return z.Scale(w.Re)
	}
	return Complex{z.Re.Mul(w.Re).Sub(z.Im.Mul(w.Im)), z.Re.Mul(w.Im).Add(z.Im.Mul(w.Re))}
}

// Ldexp returns z·2^n.
func (z Complex) Ldexp(n int) Complex { return Complex{z.Re.Ldexp(n), z.Im.Ldexp(n)} }

// frexp splits z into a number of modulus near 1, or zero, and a power of two.
func (z Complex) frexp() (Complex, int) {
	_, exp := math.Frexp(max(math.Abs(z.Re.Hi), math.Abs(z.Im.Hi)))
	return z.Ldexp(-exp), exp
}

func (z Complex) absSquared() Real { return z.Re.Mul(z.Re).Add(z.Im.Mul(z.Im)) }

// Abs returns |z|, exactly if z is real or imaginary.
func (z Complex) Abs() Real {
	if z.Re.Hi == 0 || z.Im.Hi == 0 {
		return z.Re.Add(z.Im).Abs()
	}
	z, exp := z.frexp()
	return z.absSquared().Sqrt().Ldexp(exp)
}

// Div returns z/w.
func (z Complex) Div(w Complex) Complex {
	if w.Im.Hi == 0 {
		return Complex{z.Re.Div(w.Re), z.Im.Div(w.Re)}
	}
	z, zExp := z.frexp()
	w, wExp := w.frexp()
	return z.Mul(w.Conj()).Div(Complex{Re: w.absSquared()}).Ldexp(zExp - wExp)
}

// SqrtProd returns the square root of z·w that has Re ≥ 0, and Im ≥ 0 if
// Re = 0. The product itself need not be in range.
func SqrtProd(z, w Complex) Complex {
	z, zExp := z.frexp()
	w, wExp := w.frexp()
	exp := zExp + wExp
	p := z.Mul(w).Ldexp(exp & 1)
	large := p.Abs().Add(p.Re.Abs()).Scale(0.5).Sqrt()
	if large.Hi == 0 {
		return Complex{}
	}
	root := Complex{large, p.Im.Abs().Div(large.Scale(2))}
	if p.Re.Hi < 0 {
		root.Re, root.Im = root.Im, root.Re
	}
	if p.Im.Hi < 0 {
		root = root.Conj()
	}
	return root.Ldexp(exp >> 1)
}

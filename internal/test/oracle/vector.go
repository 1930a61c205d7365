package oracle

import "math/cmplx"

// ExpTimes returns exp(tridiag(sub, diag, super))·x by the plain Taylor series, with
// enough digits for its cancellation. It suits long matrices of modest norm.
func ExpTimes(sub, diag, super complex128, x []complex128) []complex128 {
	norm := cmplx.Abs(sub) + cmplx.Abs(diag) + cmplx.Abs(super)
	prec := uint(precision + 3*norm) // the terms reach e^norm, and the sum may be e^−norm
	a, b, c, zero := newNumber(sub, prec), newNumber(diag, prec), newNumber(super, prec), newNumber(0, prec)
	term, total := []number{zero}, []number{}
	for _, v := range x {
		term, total = append(term, newNumber(v, prec)), append(total, newNumber(v, prec))
	}
	term = append(term, zero)
	for k := 1; k < int(3.6*norm)+60; k++ {
		before := zero
		for i := range total {
			before, term[i+1] = term[i+1], a.mul(before).add(b.mul(term[i+1])).add(c.mul(term[i+2])).over(k)
			total[i] = total[i].add(term[i+1])
		}
	}
	y := make([]complex128, len(x))
	for i, v := range total {
		y[i] = v.round()
	}
	return y
}

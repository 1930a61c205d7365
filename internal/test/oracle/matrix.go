package oracle

import "math/bits"

const precision = 160

type matrix [][]number

func newMatrix(n int, entry func(i, j int) number) matrix {
	m := make(matrix, n)
	for i := range m {
		m[i] = make([]number, n)
		for j := range m[i] {
			m[i][j] = entry(i, j)
		}
	}
	return m
}

func (m matrix) mul(other matrix) matrix {
	zero := newNumber(0, m[0][0].re.Prec())
	return newMatrix(len(m), func(i, j int) number {
		total := zero
		for k, v := range m[i] {
			if !v.isZero() && !other[k][j].isZero() {
				total = total.add(v.mul(other[k][j]))
			}
		}
		return total
	})
}

// exponential returns exp(a).
func exponential(a matrix) matrix {
	n, squarings := len(a), 0
	for _, row := range a {
		for _, v := range row {
			squarings = max(squarings, v.exponent()+bits.Len(uint(n))+1)
		}
	}
	prec := uint(precision + squarings) // each squaring can cost a bit
	small := newMatrix(n, func(i, j int) number { return a[i][j].withPrecision(prec).ldexp(-squarings) })
	// Horner's rule. The n extra terms give the far corners all their digits too.
	one, result := newNumber(1, prec), newMatrix(n, func(int, int) number { return newNumber(0, prec) })
	for k := 36 + n; k > 0; k-- {
		product := small.mul(result)
		result = newMatrix(n, func(i, j int) number {
			if i == j {
				return product[i][j].over(k).add(one)
			}
			return product[i][j].over(k)
		})
	}
	for range squarings {
		result = result.mul(result)
	}
	return result
}

// Phi returns φ_k(a) for a square matrix a; φ_0 is the exponential. It is the
// top right block of the exponential of the block matrix that has a at the top
// left and k identity matrices above the diagonal.
func Phi(k int, a [][]complex128) [][]complex128 {
	n := len(a)
	whole := exponential(newMatrix((k+1)*n, func(i, j int) number {
		switch {
		case i < n && j < n:
			return newNumber(a[i][j], precision)
		case j == i+n:
			return newNumber(1, precision)
		}
		return newNumber(0, precision)
	}))
	result := make([][]complex128, n)
	for i := range result {
		for _, v := range whole[i][k*n:] {
			result[i] = append(result[i], v.round())
		}
	}
	return result
}

// LogExp returns exp(a), and ln of the magnitude of each entry, also past underflow.
func LogExp(a [][]complex128) (entries [][]complex128, logs [][]float64) {
	entries, logs = make([][]complex128, len(a)), make([][]float64, len(a))
	for i, row := range exponential(newMatrix(len(a), func(i, j int) number { return newNumber(a[i][j], precision) })) {
		for _, v := range row {
			entries[i], logs[i] = append(entries[i], v.round()), append(logs[i], v.logAbs())
		}
	}
	return entries, logs
}

// Exp returns exp(a) for a square matrix a.
func Exp(a [][]complex128) [][]complex128 { return Phi(0, a) }

package trial

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/toeplitz"
)

// Tridiag returns a matrix of order up to maxN from any regime: a kernel from far
// narrower to far wider than the matrix, diffusion or waves, no drift to
// one-sided, and a diagonal that mostly keeps the exponential in range.
func (r Rand) Tridiag(maxN int, isReal bool) toeplitz.CTridiag {
	n := int(r.LogUniform(1, float64(maxN+1)))
	width := float64(n + 1)
	size := Pick(r, r.LogUniform(1e-4, 3), r.LogUniform(0.1, 3)*width, r.LogUniform(0.01, 1)*width*width, r.LogUniform(1, 30)*width*width)
	rho := Pick(r, 1, 1, 1+r.LogUniform(1e-3, 5)/width, r.LogUniform(1, 3), r.LogUniform(1, 300))
	a, c := complex(size*rho, 0), complex(size/rho, 0)
	if r.IntN(12) == 0 {
		c = complex(Pick(r, 0, 1e-300), 0)
	}
	if isReal {
		signs := Pick(r, [2]complex128{1, 1}, [2]complex128{1, 1}, [2]complex128{-1, -1}, [2]complex128{1, -1}, [2]complex128{-1, 1})
		a, c = a*signs[0], c*signs[1]
	} else {
		turn := func() complex128 { return cmplx.Rect(1, r.Uniform(-math.Pi, math.Pi)) }
		ofZ, ofRho := Pick(r, 1, 1i, -1i, turn(), cmplx.Rect(1, math.Pi/2+r.LogUniform(1e-4, 0.3))), Pick(r, 1, 1, turn())
		a, c = a*ofZ*ofRho, c*ofZ*cmplx.Conj(ofRho)
	}
	top := 2 * math.Abs(real(cmplx.Sqrt(a*c)))
	b := complex(Pick(r, 0, -cmplx.Abs(a+cmplx.Conj(c)), -top, -top*math.Cos(math.Pi/width))+Pick(r, 0, r.Uniform(-5, 5)), 0)
	if !isReal {
		b += complex(0, Pick(r, 0, r.Uniform(-2, 2)*size))
	}
	if r.IntN(2) == 0 {
		a, c = c, a
	}
	return toeplitz.CTridiag{N: n, Sub: a, Diag: b, Super: c}
}

// RealPart returns the real part of a.
func RealPart(a toeplitz.CTridiag) toeplitz.Tridiag {
	return toeplitz.Tridiag{N: a.N, Sub: real(a.Sub), Diag: real(a.Diag), Super: real(a.Super)}
}

// A Matrix is a mat.Matrix or a mat.CMatrix.
type Matrix[T scalar.Number] interface {
	Dims() (rows, cols int)
	At(i, j int) T
}

// Rows returns the entries of m.
func Rows[T scalar.Number](m Matrix[T]) [][]complex128 {
	r, c := m.Dims()
	rows := make([][]complex128, r)
	for i := range rows {
		for j := range c {
			rows[i] = append(rows[i], scalar.Complex(m.At(i, j)))
		}
	}
	return rows
}

// Distance returns ‖a − b‖∞. A nil b counts as zero.
func Distance(a, b [][]complex128) (norm float64) {
	for i, row := range a {
		sum := 0.0
		for j, v := range row {
			if b != nil {
				v -= b[i][j]
			}
			sum += cmplx.Abs(v)
		}
		norm = max(norm, sum)
	}
	return norm
}

// Times returns the product a·x.
func Times[T scalar.Number](a [][]complex128, x []T) []T {
	y := make([]T, len(a))
	for i, row := range a {
		for j, v := range row {
			y[i] += scalar.From[T](v) * x[j]
		}
	}
	return y
}

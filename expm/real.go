package expm

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/operand"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/toeplitz"
)

// Matrix is a function of a real tridiagonal matrix. It is a [mat.Banded].
// gonum's functions read it entry by entry, so multiply with its own methods.
type Matrix struct{ core *matrix[float64] }

// New returns exp(A), to rounding or to s.Tol. For exp(tA), pass a.Scaled(t).
func New(a toeplitz.Tridiag, s *Settings) (*Matrix, error) { return Phi(0, a, s) }

// Psi returns the approximation F∘Ψ of exp(A) in arXiv:2011.02295. With ρ = √(a/c),
// z = cρ and i, j counted from 1, its entries are
//
//	e^b·ρ^(i−j)·(I_|i−j|(2z) − I_h(2z)),   h = min(i+j, 2n+2−i−j).
//
// The power and the Bessel function are computed as one number, so neither
// overflows, and c = 0 gives the limit. The ends must be Absorbing.
func Psi(a toeplitz.Tridiag, s *Settings) (*Matrix, error) { return BandedPsi(a, math.MaxInt, s) }

// BandedPsi returns F^[d]∘Ψ^[d], which is [Psi] without the terms that have
// |i−j| > d or h > d+2. For d ≥ n−1 it is Psi.
func BandedPsi(a toeplitz.Tridiag, d int, s *Settings) (*Matrix, error) {
	return newMatrix(tridiag[float64](a).psi(d, s))
}

// Phi returns φ_k(A) = Σ_j A^j/(j+k)! for k from 0 to 4. φ_0 is exp, and
// φ_1(A) = A⁻¹(exp(A) − I), also for singular A. The error is within 1e-11 of the
// norm, and typically 1e-15 to 1e-13, for tiny and stiff A alike. For k ≥ 1 a product costs
// a few nanoseconds a point for diffusion without drift or growth, and O(log width) otherwise.
//
// Phi is for one axis only. Unlike exp, φ_k of a sum over several axes is not the product
// of the φ_k of each.
func Phi(k int, a toeplitz.Tridiag, s *Settings) (*Matrix, error) {
	return newMatrix(tridiag[float64](a).phi(k, s))
}

func newMatrix(core *matrix[float64], err error) (*Matrix, error) {
	if err != nil {
		return nil, err
	}
	return &Matrix{core}, nil
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.core.Dims() }

// At returns the entry in row i and column j. For a Toeplitz matrix that takes constant time once warm.
// For a large matrix from [NewGeneral] an entry can take a whole product, and is right only relative to the norm.
func (m *Matrix) At(i, j int) float64 { return m.core.at(i, j) }

// LogAt returns ln|At(i, j)|, at the cost of At.
//
// For an exponential it is finite where At underflows, whatever Tol is, and −Inf only for
// an entry that is truly 0. For Ψ and for φ_k with k ≥ 1 it is just the logarithm of what
// At returns: −Inf where that is 0, and for φ_k noise below about 1e-15 of the norm. For [NewGeneral] it
// is as right as At, down to underflow.
func (m *Matrix) LogAt(i, j int) float64 {
	operand.CheckIndex(i, j, m.core.f.Order(), m.core.f.Order())
	return m.core.f.LogAt(i, j)
}

// T returns the transpose, without copying.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Bandwidth returns the numbers of diagonals below and above the main one,
// outside which At is 0. By default that is where the entries underflow; a product
// uses far fewer.
func (m *Matrix) Bandwidth() (lower, upper int) { return m.core.f.Bandwidth() }

// TBand returns the transpose, without copying.
func (m *Matrix) TBand() mat.Banded { return mat.TransposeBand{Banded: m} }

// Apply stores the product with x in dst and returns dst. For a matrix of order n, x has
// n elements, and so has dst unless it is nil.
func (m *Matrix) Apply(dst, x []float64) []float64 { return m.core.apply(dst, x) }

// MulVecTo stores the product with x in dst, of the transpose if trans is set.
// x has n elements, and so has dst unless it is empty.
func (m *Matrix) MulVecTo(dst *mat.VecDense, trans bool, x mat.Vector) {
	operand.MulVec(dst, m.core, trans, x)
}

// MulTo stores the product with b in dst, of the transpose if trans is set.
// b is n × k for any k, and so is dst unless it is empty.
func (m *Matrix) MulTo(dst *mat.Dense, trans bool, b mat.Matrix) {
	m.core.mul(dst, func() vec.Panel[float64] { return storage(dst) }, trans, b, storage(b))
}

// DenseTo stores all n² entries in dst, which is n × n or empty.
func (m *Matrix) DenseTo(dst *mat.Dense) {
	m.core.prepare(dst, m.core.f.Order())
	m.core.f.Fill(storage(dst), m.core.workers)
}

// storage returns the elements of a dense matrix, and nothing for any other.
func storage(m mat.Matrix) (p vec.Panel[float64]) {
	if m, ok := m.(mat.RawMatrixer); ok {
		raw := m.RawMatrix()
		p = vec.Panel[float64]{Data: raw.Data, Rows: raw.Rows, Lanes: raw.Cols, Stride: raw.Stride}
	}
	return p
}

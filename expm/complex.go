package expm

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/toeplitz"
)

// CMatrix is a function of a complex tridiagonal Toeplitz matrix. It is a [mat.CMatrix].
type CMatrix struct{ core *matrix[complex128] }

// NewC is [New] for a complex matrix.
func NewC(a toeplitz.CTridiag, s *Settings) (*CMatrix, error) { return CPhi(0, a, s) }

// CPsi is [Psi] for a complex matrix.
func CPsi(a toeplitz.CTridiag, s *Settings) (*CMatrix, error) { return CBandedPsi(a, math.MaxInt, s) }

// CBandedPsi is [BandedPsi] for a complex matrix.
func CBandedPsi(a toeplitz.CTridiag, d int, s *Settings) (*CMatrix, error) {
	return newCMatrix(tridiag[complex128](a).psi(d, s))
}

// CPhi is [Phi] for a complex matrix.
func CPhi(k int, a toeplitz.CTridiag, s *Settings) (*CMatrix, error) {
	return newCMatrix(tridiag[complex128](a).phi(k, s))
}

func newCMatrix(core *matrix[complex128], err error) (*CMatrix, error) {
	if err != nil {
		return nil, err
	}
	return &CMatrix{core}, nil
}

// Dims returns the numbers of rows and columns.
func (m *CMatrix) Dims() (rows, cols int) { return m.core.Dims() }

// At returns the entry in row i and column j, in constant time once warm.
func (m *CMatrix) At(i, j int) complex128 { return m.core.at(i, j) }

// T returns the transpose, without copying.
func (m *CMatrix) T() mat.CMatrix { return mat.CTranspose{CMatrix: m} }

// H returns the conjugate transpose, without copying.
func (m *CMatrix) H() mat.CMatrix { return mat.ConjTranspose{CMatrix: m} }

// Apply stores the product with x in dst and returns dst. For a matrix of order n, x has
// n elements, and so has dst unless it is nil.
func (m *CMatrix) Apply(dst, x []complex128) []complex128 { return m.core.apply(dst, x) }

// MulTo stores the product with b in dst, of the transpose (not conjugated) if
// trans is set. b is n × k for any k, and so is dst unless it is empty.
func (m *CMatrix) MulTo(dst *mat.CDense, trans bool, b mat.CMatrix) {
	m.core.mul(dst, func() vec.Panel[complex128] { return complexStorage(dst) }, trans, b, complexStorage(b))
}

// DenseTo stores all n² entries in dst, which is n × n or empty.
func (m *CMatrix) DenseTo(dst *mat.CDense) {
	m.core.prepare(dst, m.core.f.Order())
	m.core.f.Fill(complexStorage(dst), m.core.workers)
}

// complexStorage returns the elements of a dense matrix, and nothing for any other.
func complexStorage(m mat.CMatrix) (p vec.Panel[complex128]) {
	if m, ok := m.(mat.RawCMatrixer); ok {
		raw := m.RawCMatrix()
		p = vec.Panel[complex128]{Data: raw.Data, Rows: raw.Rows, Lanes: raw.Cols, Stride: raw.Stride}
	}
	return p
}

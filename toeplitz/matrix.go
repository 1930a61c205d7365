package toeplitz

import (
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/operand"
)

// Matrix is a real Toeplitz matrix. It is a [mat.Matrix].
type Matrix struct{ core *sliding[float64] }

// New returns the len(col) × len(row) Toeplitz matrix with the given first column
// and first row. col[0] must equal row[0].
func New(col, row []float64) (*Matrix, error) {
	core, err := newToeplitz(col, row)
	if err != nil {
		return nil, err
	}
	return &Matrix{core}, nil
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.core.Dims() }

// At returns the entry in row i and column j.
func (m *Matrix) At(i, j int) float64 { return m.core.at(i, j) }

// T returns the transpose, without copying.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Apply stores the product with x in dst and returns dst. x has one element for each
// column, and dst one for each row unless it is nil.
func (m *Matrix) Apply(dst, x []float64) []float64 { return m.core.apply(dst, x) }

// ApplyDirect is Apply, but never by FFT. The error of each element then follows its own
// terms and not the largest sample. It costs a multiply-add for each entry in the band.
func (m *Matrix) ApplyDirect(dst, x []float64) []float64 { return m.core.applyDirect(dst, x) }

// MulVecTo stores the product with x in dst, of the transpose if trans is set.
// x has one element for each column of that, and dst one for each row unless it is empty.
func (m *Matrix) MulVecTo(dst *mat.VecDense, trans bool, x mat.Vector) {
	operand.MulVec(dst, m.core, trans, x)
}

// CMatrix is a complex Toeplitz matrix. It is a [mat.CMatrix].
type CMatrix struct{ core *sliding[complex128] }

// NewC is [New] for complex entries.
func NewC(col, row []complex128) (*CMatrix, error) {
	core, err := newToeplitz(col, row)
	if err != nil {
		return nil, err
	}
	return &CMatrix{core}, nil
}

// Dims returns the numbers of rows and columns.
func (m *CMatrix) Dims() (rows, cols int) { return m.core.Dims() }

// At returns the entry in row i and column j.
func (m *CMatrix) At(i, j int) complex128 { return m.core.at(i, j) }

// T returns the transpose, without copying.
func (m *CMatrix) T() mat.CMatrix { return mat.CTranspose{CMatrix: m} }

// H returns the conjugate transpose, without copying.
func (m *CMatrix) H() mat.CMatrix { return mat.ConjTranspose{CMatrix: m} }

// Apply stores the product with x in dst and returns dst. x has one element for each
// column, and dst one for each row unless it is nil.
func (m *CMatrix) Apply(dst, x []complex128) []complex128 { return m.core.apply(dst, x) }

// ApplyDirect is Apply, but never by FFT. The error of each element then follows its own
// terms and not the largest sample. It costs a multiply-add for each entry in the band.
func (m *CMatrix) ApplyDirect(dst, x []complex128) []complex128 { return m.core.applyDirect(dst, x) }

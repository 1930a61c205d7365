package toeplitz

import (
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/operand"
)

// Hankel is a real Hankel matrix. It is a [mat.Matrix].
type Hankel struct{ core *sliding[float64] }

// NewHankel returns the len(col) × len(lastRow) Hankel matrix with the given first
// column and last row. The last element of col must equal lastRow[0].
func NewHankel(col, lastRow []float64) (*Hankel, error) {
	core, err := newHankel(col, lastRow)
	if err != nil {
		return nil, err
	}
	return &Hankel{core}, nil
}

// Dims returns the numbers of rows and columns.
func (h *Hankel) Dims() (rows, cols int) { return h.core.Dims() }

// At returns the entry in row i and column j.
func (h *Hankel) At(i, j int) float64 { return h.core.at(i, j) }

// T returns the transpose, without copying.
func (h *Hankel) T() mat.Matrix { return mat.Transpose{Matrix: h} }

// Apply stores the product with x in dst and returns dst. x has one element for each
// column, and dst one for each row unless it is nil.
func (h *Hankel) Apply(dst, x []float64) []float64 { return h.core.apply(dst, x) }

// ApplyDirect is Apply, but never by FFT. The error of each element then follows its own
// terms and not the largest sample. It costs a multiply-add for each entry in the band.
func (h *Hankel) ApplyDirect(dst, x []float64) []float64 { return h.core.applyDirect(dst, x) }

// MulVecTo stores the product with x in dst, of the transpose if trans is set.
// x has one element for each column of that, and dst one for each row unless it is empty.
func (h *Hankel) MulVecTo(dst *mat.VecDense, trans bool, x mat.Vector) {
	operand.MulVec(dst, h.core, trans, x)
}

// CHankel is a complex Hankel matrix. It is a [mat.CMatrix].
type CHankel struct{ core *sliding[complex128] }

// NewCHankel is [NewHankel] for complex entries.
func NewCHankel(col, lastRow []complex128) (*CHankel, error) {
	core, err := newHankel(col, lastRow)
	if err != nil {
		return nil, err
	}
	return &CHankel{core}, nil
}

// Dims returns the numbers of rows and columns.
func (h *CHankel) Dims() (rows, cols int) { return h.core.Dims() }

// At returns the entry in row i and column j.
func (h *CHankel) At(i, j int) complex128 { return h.core.at(i, j) }

// T returns the transpose, without copying.
func (h *CHankel) T() mat.CMatrix { return mat.CTranspose{CMatrix: h} }

// H returns the conjugate transpose, without copying.
func (h *CHankel) H() mat.CMatrix { return mat.ConjTranspose{CMatrix: h} }

// Apply stores the product with x in dst and returns dst. x has one element for each
// column, and dst one for each row unless it is nil.
func (h *CHankel) Apply(dst, x []complex128) []complex128 { return h.core.apply(dst, x) }

// ApplyDirect is Apply, but never by FFT. The error of each element then follows its own
// terms and not the largest sample. It costs a multiply-add for each entry in the band.
func (h *CHankel) ApplyDirect(dst, x []complex128) []complex128 { return h.core.applyDirect(dst, x) }

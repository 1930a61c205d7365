package toeplitz

import (
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/operand"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// Tridiag is the N × N matrix tridiag(a, b, c): Sub = a below the diagonal,
// Diag = b on it and Super = c above it. It is a [mat.Banded].
type Tridiag struct {
	N                int
	Sub, Diag, Super float64
}

// Scaled returns t·A.
func (a Tridiag) Scaled(t float64) Tridiag { return Tridiag{a.N, t * a.Sub, t * a.Diag, t * a.Super} }

// Dims returns the numbers of rows and columns.
func (a Tridiag) Dims() (rows, cols int) { return a.N, a.N }

// At returns the entry in row i and column j.
func (a Tridiag) At(i, j int) float64 { return tridiagAt(i, j, a.N, a.Sub, a.Diag, a.Super) }

// T returns the transpose, which is a Tridiag.
func (a Tridiag) T() mat.Matrix { return a.TBand() }

// Bandwidth returns the numbers of diagonals below and above the main one.
func (a Tridiag) Bandwidth() (lower, upper int) {
	if a.N < 2 {
		return 0, 0
	}
	return 1, 1
}

// TBand returns the transpose, which is a Tridiag.
func (a Tridiag) TBand() mat.Banded { return Tridiag{a.N, a.Super, a.Diag, a.Sub} }

// Quasi is a [Tridiag] whose first and last diagonal entries are First and Last, as in a
// birth–death chain or at a Robin wall. N is 2 or more. It is a [mat.Banded].
type Quasi struct {
	N                             int
	Sub, Diag, Super, First, Last float64
}

// Scaled returns t·A.
func (a Quasi) Scaled(t float64) Quasi {
	return Quasi{a.N, t * a.Sub, t * a.Diag, t * a.Super, t * a.First, t * a.Last}
}

// Dims returns the numbers of rows and columns.
func (a Quasi) Dims() (rows, cols int) { return a.N, a.N }

// At returns the entry in row i and column j.
func (a Quasi) At(i, j int) float64 {
	switch i {
	case 0:
		a.Diag = a.First
	case a.N - 1:
		a.Diag = a.Last
	}
	return tridiagAt(i, j, a.N, a.Sub, a.Diag, a.Super)
}

// T returns the transpose, which is a Quasi.
func (a Quasi) T() mat.Matrix { return a.TBand() }

// Bandwidth returns the numbers of diagonals below and above the main one.
func (a Quasi) Bandwidth() (lower, upper int) { return Tridiag{N: a.N}.Bandwidth() }

// TBand returns the transpose, which is a Quasi.
func (a Quasi) TBand() mat.Banded { return Quasi{a.N, a.Super, a.Diag, a.Sub, a.First, a.Last} }

// CTridiag is a complex [Tridiag]. It is a [mat.CMatrix].
type CTridiag struct {
	N                int
	Sub, Diag, Super complex128
}

// Scaled returns t·A.
func (a CTridiag) Scaled(t complex128) CTridiag {
	return CTridiag{a.N, t * a.Sub, t * a.Diag, t * a.Super}
}

// Dims returns the numbers of rows and columns.
func (a CTridiag) Dims() (rows, cols int) { return a.N, a.N }

// At returns the entry in row i and column j.
func (a CTridiag) At(i, j int) complex128 { return tridiagAt(i, j, a.N, a.Sub, a.Diag, a.Super) }

// T returns the transpose, which is a CTridiag.
func (a CTridiag) T() mat.CMatrix { return CTridiag{a.N, a.Super, a.Diag, a.Sub} }

// H returns the conjugate transpose, which is a CTridiag.
func (a CTridiag) H() mat.CMatrix {
	conj := func(z complex128) complex128 { return complex(real(z), -imag(z)) }
	return CTridiag{a.N, conj(a.Super), conj(a.Diag), conj(a.Sub)}
}

func tridiagAt[T scalar.Number](i, j, n int, sub, diag, super T) T {
	operand.CheckIndex(i, j, n, n)
	switch i - j {
	case 1:
		return sub
	case 0:
		return diag
	case -1:
		return super
	}
	return 0
}

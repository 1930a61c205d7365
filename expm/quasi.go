package expm

import (
	"cmp"

	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/toeplitz"
)

// NewQuasi returns exp(A) for a matrix with its own first and last diagonal entries.
//
// It needs Sub, Super ≥ 0, each corner within max(Sub, Super) of Diag, give or take rounding,
// and Ends left at its default. Anything else is [ErrUnsupported]. That admits every
// birth–death chain that leaves its end states no faster than the others, and every wall of
// package heat. Leave a state that absorbs out of the matrix: the chance to have reached it by the time t
// is t times the rate into it times an entry of φ₁(tA).
//
// Entries and products are as accurate as those of [New]. In norm the error is within
// 2e-15·(10 + |a| + |b| + |c|), and for a generator within 1e-11 at any time. An entry takes
// some tens of microseconds the first time that its diagonal or anti-diagonal is read.
//
// A corner far below Diag gives images of alternating sign. If those would cancel beyond the
// promise, a product uses every entry, and above order 2048 the matrix is ErrUnsupported. That
// takes a corner below Diag − √(Sub·Super), and either a tiny Tol or drift that has emptied the line.
func NewQuasi(a toeplitz.Quasi, s *Settings) (*Matrix, error) { return QuasiPhi(0, a, s) }

// QuasiPhi is [Phi] for the matrices that [NewQuasi] takes. With drift and k ≥ 1 a product
// costs as much as k·log₂‖A‖ products with an exponential. After about a hundred crossings of the line it costs some
// hundreds of nanoseconds a point, and the first a microsecond more.
func QuasiPhi(k int, a toeplitz.Quasi, s *Settings) (*Matrix, error) {
	var settings Settings
	if s != nil {
		settings = *s
	}
	spec, err := quasiSpec(a, settings)
	if err = cmp.Or(checkPhi(k), err); err != nil {
		return nil, err
	}
	return newMatrix(evaluate(func(s matfun.Spec) *matfun.Matrix[float64] { return matfun.Phi[float64](k, s) }, spec, settings.Workers, a))
}

func quasiSpec(a toeplitz.Quasi, s Settings) (spec matfun.Spec, err error) {
	if a.N < 2 {
		return spec, fail(ErrInvalid, "N = %d, want 2 or more", a.N)
	}
	if err := (tridiag[float64]{a.N, a.Sub, a.Diag, a.Super}).check(s); err != nil {
		return spec, err
	}
	names, corners := [2]string{"First", "Last"}, [2]float64{a.First, a.Last}
	for side, v := range corners {
		if !scalar.Finite(v) {
			return spec, fail(ErrInvalid, "%s = %v, want a finite number", names[side], v)
		}
	}
	switch {
	case s.Ends != [2]End{}:
		return spec, fail(ErrUnsupported, "Ends = {%s, %s}, but a Quasi has First and Last in their place", endNames[s.Ends[0]], endNames[s.Ends[1]])
	case a.Sub < 0 || a.Super < 0:
		return spec, fail(ErrUnsupported, "Sub = %v and Super = %v, but a Quasi needs both 0 or more", a.Sub, a.Super)
	}
	spec, side := matfun.QuasiSpec(a.N, a.Sub, a.Diag, a.Super, corners)
	if side >= 0 {
		return spec, fail(ErrUnsupported, "%s = %v, want it within max(Sub, Super) = %v of Diag = %v", names[side], corners[side], max(a.Sub, a.Super), a.Diag)
	}
	spec.Tol = s.Tol
	return spec, nil
}

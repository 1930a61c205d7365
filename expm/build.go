package expm

import (
	"fmt"
	"math"
	"strconv"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/matfun"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// tridiag is toeplitz.Tridiag or toeplitz.CTridiag.
type tridiag[T scalar.Number] struct {
	N                int
	Sub, Diag, Super T
}

func fail(kind error, format string, args ...any) error {
	return fault.New("expm", kind, format, args...)
}

// phi returns φ_k(a).
func (a tridiag[T]) phi(k int, s *Settings) (*matrix[T], error) {
	if err := checkPhi(k); err != nil {
		return nil, err
	}
	return a.build(s, func(spec matfun.Spec) *matfun.Matrix[T] { return matfun.Phi[T](k, spec) })
}

func checkPhi(k int) error {
	if k < 0 || k > matfun.MaxPhi {
		return fail(ErrInvalid, "k = %d, want 0 to %d", k, matfun.MaxPhi)
	}
	return nil
}

// psi returns Ψ^[d](a).
func (a tridiag[T]) psi(d int, s *Settings) (*matrix[T], error) {
	if d < 0 {
		return nil, fail(ErrInvalid, "d = %d, want 0 or more", d)
	}
	if s != nil && s.Ends != [2]End{} {
		if err := a.checkEnds(s.Ends); err != nil {
			return nil, err
		}
		return nil, fail(ErrUnsupported, "Ends = {%s, %s}, but Ψ is defined for Absorbing ends only", endNames[s.Ends[0]], endNames[s.Ends[1]])
	}
	return a.build(s, func(spec matfun.Spec) *matfun.Matrix[T] { return matfun.Psi[T](spec, d) })
}

func (a tridiag[T]) build(settings *Settings, function func(matfun.Spec) *matfun.Matrix[T]) (*matrix[T], error) {
	var s Settings
	if settings != nil {
		s = *settings
	}
	if err := a.check(s); err != nil {
		return nil, err
	}
	entry := func(v T) dd.Complex { return dd.Cmplx(scalar.Complex(v)) }
	spec := matfun.Spec{
		N: a.N, Sub: entry(a.Sub), Diag: entry(a.Diag), Super: entry(a.Super),
		Low: walls[s.Ends[0]], High: walls[s.Ends[1]], Tol: s.Tol,
	}
	return evaluate(function, spec, s.Workers, a)
}

// evaluate returns the function of a valid matrix, unless that is too large to store or
// to represent. Errors print the matrix as name.
func evaluate[T scalar.Number](function func(matfun.Spec) *matfun.Matrix[T], spec matfun.Spec, workers int, name any) (*matrix[T], error) {
	m := function(spec)
	switch count, fits := m.Stored(); {
	case m.LogBound().Hi < matfun.Vanishes:
		m = m.Vanished()
	case !fits && !m.SurelyOverflows():
		return nil, fail(ErrTooLarge, "%+v needs about %.2g coefficients, and the limit is %d", name, count, fault.MaxStored)
	case m.Overflows():
		amount := matfun.ShiftToFit(function, spec)
		if math.IsInf(amount, 1) {
			return nil, fail(ErrOverflow, "%+v gives entries up to exp(%.4g), which no Diag can offset", name, m.LogBound().Hi)
		}
		text := strconv.FormatFloat(amount, 'f', -1, 64)
		if amount >= 1e21 {
			text = fmt.Sprint(amount)
		}
		diagonal := "Diag"
		if spec.Low == line.Partial {
			diagonal = "Diag, First and Last"
		}
		return nil, fail(ErrOverflow, "%+v gives entries that are too large; take %s off %s, which divides exp(A) by exp(%[2]s)", name, text, diagonal)
	case m.Inexact():
		return nil, fail(ErrUnsupported, "%+v with Tol = %v has images that cancel, and too many entries to use them all", name, spec.Tol)
	}
	return &matrix[T]{m, workers}, nil
}

func (a tridiag[T]) check(s Settings) error {
	if a.N < 1 {
		return fail(ErrInvalid, "N = %d, want 1 or more", a.N)
	}
	names := [3]string{"Sub", "Diag", "Super"}
	for i, v := range [3]T{a.Sub, a.Diag, a.Super} {
		if !scalar.Finite(v) {
			return fail(ErrInvalid, "%s = %v, want a finite number", names[i], v)
		}
	}
	if err := fault.CheckSettings("expm", s.Tol, s.Workers); err != nil {
		return err
	}
	return a.checkEnds(s.Ends)
}

func (a tridiag[T]) checkEnds(ends [2]End) error {
	for i, end := range ends {
		if _, known := walls[end]; !known {
			return fail(ErrInvalid, "Ends[%d] = %d, want Absorbing, Reflecting or Periodic", i, end)
		}
		if end == Periodic && ends[1-i] != Periodic {
			return fail(ErrInvalid, "Ends[%d] is Periodic, but Ends[%d] is not", i, 1-i)
		}
	}
	if (ends[0] == Reflecting || ends[1] == Reflecting) && a.Sub != a.Super {
		return fail(ErrUnsupported, "Ends has a Reflecting end, but Sub = %v and Super = %v differ", a.Sub, a.Super)
	}
	return nil
}

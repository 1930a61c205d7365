// Package implicit has the classical time steppers that the examples and the
// benchmarks compare with. Each advances u′ = A·u by one unit of time, for a
// tridiagonal Toeplitz A, with one tridiagonal solve that is factored once.
package implicit

import (
	"math"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/toeplitz"
)

// A Stepper multiplies by the rational function constant·I + Re(residue·(pole·I − A)⁻¹).
// It keeps scratch memory, so one goroutine at a time may use it.
type Stepper[T scalar.Number] struct {
	constant           float64
	gain, lower, upper []T // residue, Sub and Super, each over the pivots
	work               []T
}

// CrankNicolson returns the stepper for (2 + A)/(2 − A) = −1 + 4/(2 − A).
func CrankNicolson(a toeplitz.Tridiag) *Stepper[float64] { return newStepper(a, -1, 4.0, 2.0) }

// Gauss4 returns the stepper of the two-stage Gauss method, of order four. Its
// function (12 + 6A + A²)/(12 − 6A + A²) has the conjugate poles 3 ± i√3, so the
// coupled stages reduce to one complex solve.
func Gauss4(a toeplitz.Tridiag) *Stepper[complex128] {
	pole := complex(3, math.Sqrt(3))
	return newStepper(a, 1, -12*pole/complex(0, imag(pole)), pole)
}

func newStepper[T scalar.Number](a toeplitz.Tridiag, constant float64, residue, pole T) *Stepper[T] {
	s := &Stepper[T]{constant, make([]T, a.N), make([]T, a.N), make([]T, a.N), make([]T, a.N)}
	sub, super := scalar.Real[T](a.Sub), scalar.Real[T](a.Super)
	var upper T
	for i := range a.N {
		inverse := 1 / (pole - scalar.Real[T](a.Diag) - sub*upper)
		upper = super * inverse
		s.gain[i], s.lower[i], s.upper[i] = residue*inverse, sub*inverse, upper
	}
	return s
}

// Step advances u in place.
func (s *Stepper[T]) Step(u []float64) {
	gain, lower, upper, work := s.gain[:len(u)], s.lower[:len(u)], s.upper[:len(u)], s.work[:len(u)]
	var v T
	for i, x := range u {
		v = gain[i]*scalar.Real[T](x) + lower[i]*v
		work[i] = v
	}
	v = 0
	for i := len(u) - 1; i >= 0; i-- {
		v = work[i] + upper[i]*v
		u[i] = s.constant*u[i] + real(scalar.Complex(v))
	}
}

package expm_test

import (
	"errors"
	"fmt"
	"log"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/toeplitz"
)

func ExampleNew() {
	e, err := expm.New(toeplitz.Tridiag{N: 3, Sub: 1, Diag: -2, Super: 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", mat.Formatted(e))
	fmt.Printf("%.4f\n", e.Apply(nil, []float64{1, 1, 1}))
	// Output:
	// ⎡0.2151  0.1852  0.0797⎤
	// ⎢0.1852  0.2948  0.1852⎥
	// ⎣0.0797  0.1852  0.2151⎦
	// [0.4800 0.6651 0.4800]
}

// A new exponential is cheap, so make one for each time. Here a spike spreads
// over a million points.
func ExampleNew_manyTimes() {
	a := toeplitz.Tridiag{N: 1_000_000, Sub: 1, Diag: -2, Super: 1}
	start, u := make([]float64, a.N), make([]float64, a.N)
	start[a.N/2] = 1
	for _, t := range []float64{1, 1e4, 1e8} {
		e, err := expm.New(a.Scaled(t), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("t = %g: peak %.6g\n", t, e.Apply(u, start)[a.N/2])
	}
	// Output:
	// t = 1: peak 0.308508
	// t = 10000: peak 0.00282097
	// t = 1e+08: peak 2.82095e-05
}

func ExampleNew_overflow() {
	_, err := expm.New(toeplitz.Tridiag{N: 100, Sub: 500, Super: 500}, nil)
	fmt.Println(errors.Is(err, expm.ErrOverflow))
	// Output: true
}

// A particle hops between two sites.
func ExampleNewC() {
	hamiltonian := toeplitz.CTridiag{N: 2, Sub: 1, Super: 1}
	u, err := expm.NewC(hamiltonian.Scaled(-1i), nil)
	if err != nil {
		log.Fatal(err)
	}
	state := u.Apply(nil, []complex128{1, 0})
	fmt.Printf("cos 1 = %.6f, sin 1 = %.6f\n", cmplx.Abs(state[0]), cmplx.Abs(state[1]))
	// Output: cos 1 = 0.540302, sin 1 = 0.841471
}

func ExampleBandedPsi() {
	a := toeplitz.Tridiag{N: 100, Sub: 1, Diag: -2, Super: 1}
	psi, err := expm.BandedPsi(a, 8, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3g %g\n", psi.At(50, 58), psi.At(50, 59))
	// Output: 3.75e-06 0
}

// u′ = A·u + f with u(0) = 0 has u(1) = φ₁(A)·f, even if A is singular, as it is
// between reflecting ends.
func ExamplePhi() {
	a := toeplitz.Tridiag{N: 3, Sub: 1, Diag: -2, Super: 1}
	phi, err := expm.Phi(1, a, &expm.Settings{Ends: [2]expm.End{expm.Reflecting, expm.Reflecting}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", phi.Apply(nil, []float64{1, 0, 0}))
	// Output: [0.7022 0.2278 0.0701]
}

// MulTo works on each column, here in place.
func ExampleMatrix_MulTo() {
	e, err := expm.New(toeplitz.Tridiag{N: 2, Sub: 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	b := mat.NewDense(2, 3, []float64{1, 2, 3, 10, 10, 10})
	e.MulTo(b, false, b)
	fmt.Printf("%.0f\n", mat.Formatted(b))
	// Output:
	// ⎡ 1   2   3⎤
	// ⎣11  12  13⎦
}

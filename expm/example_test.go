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

// A queue with room for 15: arrivals at the rate 5, service at 5.714. Column j is the distribution
// that starts from j customers.
func ExampleNewQuasi() {
	const arrival, service = 5, 5.714
	queue := toeplitz.Quasi{N: 16, Sub: arrival, Diag: -arrival - service, Super: service, First: -arrival, Last: -service}
	for _, t := range []float64{1, 10, 1e12} {
		e, err := expm.NewQuasi(queue.Scaled(t), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("empty at t = %g: %.9f\n", t, e.At(0, 0))
	}
	// Output:
	// empty at t = 1: 0.293646532
	// empty at t = 10: 0.152209904
	// empty at t = 1e+12: 0.141699709
}

// A blur that is wider along the rows than down the columns.
func ExampleNewGrid() {
	blur := func(n int, sigma float64) *expm.Matrix {
		ends := [2]expm.End{expm.Reflecting, expm.Reflecting}
		m, err := expm.New(toeplitz.Tridiag{N: n, Sub: 1, Diag: -2, Super: 1}.Scaled(sigma*sigma/2), &expm.Settings{Ends: ends})
		if err != nil {
			log.Fatal(err)
		}
		return m
	}
	g, err := expm.NewGrid(blur(5, 1), blur(3, 0.5))
	if err != nil {
		log.Fatal(err)
	}
	picture := make([]float64, 5*3)
	picture[1*5+2] = 1
	fmt.Printf("%.3f\n", mat.Formatted(mat.NewDense(3, 5, g.Apply(picture, picture))))
	// Output:
	// ⎡0.006  0.022  0.049  0.022  0.006⎤
	// ⎢0.046  0.165  0.369  0.165  0.046⎥
	// ⎣0.006  0.022  0.049  0.022  0.006⎦
}

// The chance that a walk goes 1000 steps in a unit of time is far below the range of float64.
func ExampleMatrix_LogAt() {
	e, err := expm.New(toeplitz.Tridiag{N: 1_000_000, Sub: 1, Diag: -2, Super: 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v, %.6f\n", e.At(6000, 5000), e.LogAt(6000, 5000))
	// Output: 0, -5914.127179
}

// Calls come to 100 lines at 90 for each mean length of a call. The chance that all lines are busy tends to Erlang's formula.
func ExampleNewGeneral() {
	const lines, load = 100, 90.0
	a := mat.NewTridiag(lines+1, nil, nil, nil)
	for busy := range lines {
		a.SetBand(busy, busy+1, load)
		a.SetBand(busy+1, busy, float64(busy+1))
		a.SetBand(busy, busy, -load-float64(busy))
	}
	a.SetBand(lines, lines, -lines)
	for _, t := range []float64{0.1, 1, 1e9} {
		p, err := expm.NewGeneral(a, t, nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.6e\n", p.At(0, lines))
	}
	// Output:
	// 4.133274e-69
	// 9.937940e-08
	// 2.695738e-02
}

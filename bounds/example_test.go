package bounds_test

import (
	"fmt"

	"github.com/triexp/triexp/bounds"
	"github.com/triexp/triexp/toeplitz"
)

func ExampleEntry() {
	a := toeplitz.Tridiag{N: 200, Sub: 1, Diag: -2, Super: 1}
	fmt.Printf("%.2g %.2g %.2g\n", bounds.Entry(a, 70, 50), bounds.EntryFactorial(a, 70, 50), bounds.Iserles(a, 70, 50))
	// Output: 5.8e-20 4.1e-19 3.8e-12
}

// The error of Ψ for this matrix is 0.090.
func ExamplePsiError() {
	a := toeplitz.Tridiag{N: 19, Sub: 100, Diag: -200, Super: 100}
	fmt.Printf("bound %.2g, estimate %.2g\n", bounds.PsiError(a), bounds.PsiErrorEstimate(a))
	// Output: bound 0.17, estimate 1.3e-64
}

func ExampleBandwidth() {
	a := toeplitz.Tridiag{N: 1_000_000, Sub: 1, Diag: -2, Super: 1}
	fmt.Println(bounds.Bandwidth(a, 1e-16), bounds.Bandwidth(a.Scaled(1e4), 1e-16))
	// Output: 17 1175
}

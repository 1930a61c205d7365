package toeplitz_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/toeplitz"
)

func ExampleTridiag() {
	a := toeplitz.Tridiag{N: 3, Sub: 1, Diag: -2, Super: 3}
	fmt.Println(mat.Formatted(a.Scaled(2)))
	// Output:
	// ⎡-4   6   0⎤
	// ⎢ 2  -4   6⎥
	// ⎣ 0   2  -4⎦
}

func ExampleNew() {
	m, err := toeplitz.New([]float64{1, 2}, []float64{1, 3, 4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(m))
	fmt.Println(m.Apply(nil, []float64{1, 1, 1}))
	// Output:
	// ⎡1  3  4⎤
	// ⎣2  1  3⎦
	// [8 6]
}

func ExampleNewHankel() {
	h, err := toeplitz.NewHankel([]float64{1, 2}, []float64{2, 3, 4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(h))
	// Output:
	// ⎡1  2  3⎤
	// ⎣2  3  4⎦
}

package bessel_test

import (
	"fmt"

	"github.com/triexp/triexp/bessel"
)

func ExampleI() {
	fmt.Printf("%.12g\n", bessel.I(3, -13.2))
	fmt.Printf("%.12g\n", bessel.I(0, 713)) // although exp(713) overflows
	// Output:
	// -42092.8416624
	// 6.70512826367e+307
}

func ExampleLogI() {
	fmt.Printf("%g %.4f\n", bessel.I(999, 63.25), bessel.LogI(999, 63.25))
	// Output: 0 -2453.7268
}

// The scaled values are the discrete Gaussian of variance x.
func ExampleIScaledSeq() {
	weights := make([]float64, 5)
	bessel.IScaledSeq(weights, 2)
	fmt.Printf("%.4f\n", weights)
	// Output: [0.3085 0.2153 0.0932 0.0288 0.0069]
}

func ExampleCI() {
	fmt.Printf("%.10f\n", bessel.CI(0, 1+2i))
	// Output: (0.1878537281+0.6461694352i)
}

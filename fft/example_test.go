package fft_test

import (
	"fmt"
	"log"

	"github.com/triexp/triexp/fft"
)

func ExamplePlan() {
	plan, err := fft.NewPlan(3)
	if err != nil {
		log.Fatal(err)
	}
	terms := plan.Forward(nil, []complex128{1 + 1i, 2 + 3i, 4 + 2i})
	fmt.Printf("%.3f\n", terms)
	fmt.Printf("%.3f\n", plan.Inverse(terms, terms))
	// Output:
	// [(7.000+6.000i) (-1.134+0.232i) (-2.866-3.232i)]
	// [(1.000+1.000i) (2.000+3.000i) (4.000+2.000i)]
}

func ExampleRealPlan() {
	plan, err := fft.NewRealPlan(5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", plan.Forward(nil, []float64{1, 2, 3, 4, 5}))
	// Output: [(15.000+0.000i) (-2.500+3.441i) (-2.500+0.812i)]
}

func ExampleDST() {
	sines, err := fft.NewDST(3)
	if err != nil {
		log.Fatal(err)
	}
	y := sines.Transform(nil, []float64{1, 2, 4})
	fmt.Printf("%.3f %.3f\n", y, sines.Transform(nil, y))
	// Output: [3.914 -2.121 1.086] [1.000 2.000 4.000]
}

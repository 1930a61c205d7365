package fft_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/fft"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/test/trial"
)

func definition[T scalar.Number](x []T) []complex128 {
	n, y := len(x), make([]complex128, len(x))
	for k := range y {
		for j, v := range x {
			y[k] += scalar.Complex(v) * cmplx.Rect(1, -2*math.Pi*float64(j*k%n)/float64(n))
		}
	}
	return y
}

func TestAgainstDefinition(t *testing.T) {
	rng, record := trial.NewRand(), trial.NewRecord(t, "transforms")
	for n := 1; n < 140; n++ {
		limit, root := 4e-15, math.Sqrt(float64(n))
		z, plan := trial.Vector[complex128](rng, n), fault.Must(fft.NewPlan(n))
		terms := plan.Forward(nil, z)
		record.Check(t, trial.MaxDiff(terms, definition(z))/root, limit, "Plan.Forward", n)
		record.Check(t, trial.MaxDiff(plan.Inverse(terms, terms), z), limit, "Plan.Inverse", n)

		x, realPlan := trial.Vector[float64](rng, n), fault.Must(fft.NewRealPlan(n))
		terms = realPlan.Forward(nil, x)
		record.Check(t, trial.MaxDiff(terms, definition(x)[:n/2+1])/root, limit, "RealPlan.Forward", n)
		terms[0] += 5i
		record.Check(t, trial.MaxDiff(realPlan.Inverse(nil, terms), x), limit, "RealPlan.Inverse", n)

		sines := make([]float64, n)
		for k := range sines {
			for j, v := range x {
				sines[k] += v * math.Sin(math.Pi*float64((j+1)*(k+1)%(2*n+2))/float64(n+1)) * math.Sqrt(2/float64(n+1))
			}
		}
		record.Check(t, trial.MaxDiff(fault.Must(fft.NewDST(n)).Transform(x, x), sines), limit, "DST", n)
	}
}

func TestPromiseRoundTrip(t *testing.T) {
	n := 1_000_000
	if testing.Short() {
		n = 10_007
	}
	x, dst := trial.Vector[float64](trial.NewRand(), n), fault.Must(fft.NewDST(n))
	trial.NewRecord(t, "DST round trip").Check(t, trial.MaxDiff(dst.Transform(nil, dst.Transform(nil, x)), x), 1e-14, n)
}

func TestExtremeMagnitudes(t *testing.T) {
	for _, n := range []int{6, 7, 64} {
		for _, size := range []float64{1e308, 1e-305} {
			spike := make([]float64, n)
			spike[1] = size
			plan := fault.Must(fft.NewRealPlan(n))
			if got := plan.Inverse(nil, plan.Forward(nil, spike)); !(trial.MaxDiff(got, spike) < 2e-15*size) {
				t.Errorf("n = %d: a spike of %v came back as %v", n, size, got)
			}
		}
	}
}

func TestSharedPlan(t *testing.T) {
	x, dst := trial.Vector[float64](trial.NewRand(), 1008), fault.Must(fft.NewDST(1008))
	want := fault.Must(fft.NewDST(1008)).Transform(nil, x)
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			for range 20 {
				if !slices.Equal(dst.Transform(nil, x), want) {
					t.Error("concurrent use changed the result")
				}
			}
		})
	}
	group.Wait()
	z, plan, realPlan := make([]complex128, 1008), fault.Must(fft.NewPlan(1008)), fault.Must(fft.NewRealPlan(1008))
	trial.NoAllocations(t, "transforms", func() {
		dst.Transform(want, x)
		plan.Inverse(z, plan.Forward(z, z))
		realPlan.Inverse(want, realPlan.Forward(z[:505], x))
	})
}

func TestBadInput(t *testing.T) {
	for n, want := range map[int]error{0: expm.ErrInvalid, -1: expm.ErrInvalid, math.MaxInt: expm.ErrTooLarge} {
		_, plan := fft.NewPlan(n)
		_, realPlan := fft.NewRealPlan(n)
		_, dst := fft.NewDST(n)
		if !errors.Is(plan, want) || !errors.Is(realPlan, want) || !errors.Is(dst, want) {
			t.Errorf("n = %d: got %v, %v and %v, want %v", n, plan, realPlan, dst, want)
		}
	}
	out := []float64{7, 7, 7}
	trial.Panics(t, mat.ErrShape, func() { fault.Must(fft.NewDST(3)).Transform(out, make([]float64, 4)) })
	trial.Panics(t, mat.ErrShape, func() { fault.Must(fft.NewRealPlan(4)).Inverse(out, make([]complex128, 3)) })
	if !slices.Equal(out, []float64{7, 7, 7}) {
		t.Errorf("dst was overwritten: %v", out)
	}
}

// BenchmarkPrime reports the time at a prime length over that at the next power of two.
func BenchmarkPrime(b *testing.B) {
	for _, pair := range [][2]int{{13, 16}, {1021, 1024}, {10007, 16384}, {65521, 65536}, {1048573, 1 << 20}} {
		b.Run(fmt.Sprint(pair[0]), func(b *testing.B) {
			var runs [2]func()
			for i, n := range pair {
				plan, x, y := fault.Must(fft.NewPlan(n)), trial.Vector[complex128](trial.NewRand(), n), make([]complex128, n)
				runs[i] = func() { plan.Forward(y, x) }
			}
			trial.ReportRatio(b, "×power-of-two", runs[0], runs[1])
		})
	}
}

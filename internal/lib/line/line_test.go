package line_test

import (
	"math"
	"slices"
	"testing"

	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/test/trial"
)

// continued returns element i of x as the walls continue it, by one reflection after another.
func continued(x []float64, low, high line.Wall, i int) float64 {
	n := len(x)
	wall, mirror := low, -low.Gap()
	if i >= n {
		wall, mirror = high, 2*(n-1)+high.Gap()
	}
	switch {
	case i >= 0 && i < n:
		return x[i]
	case wall == line.Open || 2*i == mirror:
		return 0
	case wall == line.Periodic:
		return x[(i%n+n)%n]
	}
	return wall.Sign() * continued(x, low, high, mirror-i)
}

func kernelOperator(n int, low, high line.Wall, k line.Kernel[float64]) line.Operator[float64] {
	op := line.Operator[float64]{Rows: n, Cols: n, Walls: line.Walls[float64]{Low: low, High: high}}
	op.Kernel = func() line.Kernel[float64] { return k }
	return op
}

func TestKernelMethodsAgainstTheDefinition(t *testing.T) {
	rng := trial.NewRand()
	pairs := [][2]line.Wall{{line.Open, line.Open}, {line.Absorbing, line.Absorbing}, {line.Absorbing, line.Reflecting}, {line.Reflecting, line.Reflecting}, {line.Periodic, line.Periodic}}
	for range 200 {
		n := int(rng.LogUniform(2, 5000))
		walls := trial.Pick(rng, pairs...)
		taps := trial.Vector[float64](rng, int(rng.LogUniform(1, float64(min(n, 400)))))
		k := line.Kernel[float64]{First: -rng.IntN(len(taps)), Taps: taps}
		if rng.IntN(2) == 0 { // symmetric
			k.First = 1 - len(taps)
			k.Taps = append(slices.Clone(taps), taps[1:]...)
			slices.Reverse(k.Taps[:len(taps)])
		}
		x := trial.Vector[float64](rng, n)
		want := make([]float64, n)
		for i := range want {
			for offset, tap := range k.Taps {
				want[i] += tap * continued(x, walls[0], walls[1], i+k.First+offset)
			}
		}
		op := kernelOperator(n, walls[0], walls[1], k)
		for _, c := range op.Candidates() {
			got := slices.Clone(x)
			op.Plan(c).Apply(got, got, scalar.One, 2)
			if diff := trial.MaxDiff(got, want); !(diff < 1e-14*k.Mass()) {
				t.Fatalf("%s, n = %d, walls %v, %d taps from %d: off by %v", c.Name, n, walls, len(k.Taps), k.First, diff)
			}
		}
	}
}

func TestNeedsRuleOutTheFFT(t *testing.T) {
	k := line.Kernel[float64]{First: -500, Taps: slices.Repeat([]float64{1.0 / 1001}, 1001)}
	for needs, want := range map[line.Needs]string{{}: "fft", {Entrywise: true}: "direct", {Conserves: true}: "direct"} {
		op := kernelOperator(100_000, line.Periodic, line.Periodic, k)
		op.Needs = needs
		if got := op.Cheapest().Name; got != want {
			t.Errorf("%+v: got %s, want %s", needs, got, want)
		}
	}
}

func TestNonNegativeHoldsForEveryMethod(t *testing.T) {
	const n = 3000
	op := kernelOperator(n, line.Reflecting, line.Reflecting, line.Kernel[float64]{First: -100, Taps: slices.Repeat([]float64{1.0 / 201}, 201)})
	op.NonNegative = true
	for _, c := range op.Candidates() {
		x := make([]float64, n)
		x[7] = 1
		op.Plan(c).Apply(x, x, scalar.One, 1)
		if least := slices.Min(x); least < 0 {
			t.Errorf("%s gives %v", c.Name, least)
		}
	}
}

func TestTrimKeepsItsBudget(t *testing.T) {
	k := line.Kernel[float64]{First: -3, Taps: []float64{0.01, 0.03, 0.2, 1, 0.2, -0.05, 0.02}}
	got := k.Trim(0.1)
	if got.First != -1 || len(got.Taps) != 4 || math.Abs(k.Mass()-got.Mass()-0.06) > 1e-15 {
		t.Errorf("got %+v", got)
	}
}

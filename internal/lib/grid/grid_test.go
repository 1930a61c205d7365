package grid

import (
	"math"
	"slices"
	"testing"

	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/internal/test/trial"
)

// onRings convolves along the axis of n points that has the given stride.
func onRings(u []float64, n, stride int, k line.Kernel[float64]) []float64 {
	result := make([]float64, len(u))
	for index := range u {
		i := index / stride % n
		for offset, tap := range k.Taps {
			j := (i + k.First + offset + n) % n
			result[index] += tap * u[index+(j-i)*stride]
		}
	}
	return result
}

func TestKroneckerProductAgainstLoops(t *testing.T) {
	rng := trial.NewRand()
	for _, sizes := range [][]int{{50}, {3, 700}, {700, 3}, {63, 63}, {300, 301}, {9, 10, 11}, {31, 40, 50}, {4, 5, 6, 7}} {
		size := 1
		for _, n := range sizes {
			size *= n
		}
		u := trial.Vector[float64](rng, size)
		want, stride := u, 1
		var axes []line.Operator[float64]
		for _, n := range sizes {
			k := line.Kernel[float64]{First: -min(n/2, 4), Taps: trial.Vector[float64](rng, min(n, 9))}
			op := line.Operator[float64]{Rows: n, Cols: n, Walls: line.Walls[float64]{Low: line.Periodic, High: line.Periodic}}
			op.Kernel = func() line.Kernel[float64] { return k }
			axes = append(axes, op)
			want = onRings(want, n, stride, k)
			stride *= n
		}
		alone, shared := slices.Clone(u), slices.Clone(u)
		New(axes, 1).Apply(alone, vec.Finisher{})
		New(axes, 3).Apply(shared, vec.Finisher{})
		if diff := trial.MaxDiff(alone, want); !(diff < 1e-12) || !slices.Equal(alone, shared) {
			t.Errorf("%v: off by %v, and by %v between workers", sizes, diff, trial.MaxDiff(alone, shared))
		}
	}
}

func TestExtremes(t *testing.T) {
	u := trial.Vector[float64](trial.NewRand(), 300_001)
	if lo, hi := Extremes(u, 2); lo != slices.Min(u) || hi != slices.Max(u) {
		t.Errorf("got %v and %v", lo, hi)
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		u[len(u)-1] = bad
		if lo, _ := Extremes(u, 2); !math.IsNaN(lo) {
			t.Errorf("with %v: got %v", bad, lo)
		}
	}
}

package vec

import (
	"math/rand/v2"
	"testing"
)

func TestCombineAndDifferences(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for n := 1; n < 140; n++ {
			in, _ := guarded(rng, 3, n, 5, n%8)
			compare(t, set, 1, n, 0, n%5, func(s *Set, dst Panel[float64]) {
				s.combine(dst.Data, []float64{2, -1, 0.5}, [][]float64{in.Row(0), dst.Data, in.Row(2)}, n/7, n)
			})
			compare(t, set, 1, n, 0, n%5, func(s *Set, dst Panel[float64]) {
				s.differences(dst.Data, in.Row(0), in.Row(1), in.Row(2), 2, 3, 0.5)
			})
		}
	})
}

package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestElimination(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for attempt := range 60 {
			rows, lanes, seed := 1+rng.IntN(20), MinLanes*(1+rng.IntN(3)), rng.Uint64()
			solve := func(set *Set) []float64 {
				rng := rand.New(rand.NewPCG(seed, 0))
				random := func(n int) (x []float64) {
					for range n {
						x = append(x, 0.1+rng.Float64())
					}
					return x
				}
				s := &Systems{Lanes: lanes, Complex: attempt%3 > 0, Shared: attempt%3 == 2}
				width := s.Width()
				s.Shifts, s.Rates, s.Weights, s.Share = random(width), random(lanes), random(width), make([]float64, width)
				s.Inverses, s.Unknowns = random(rows*width), random((rows+2)*width)
				s.In, s.Out = random(rows*lanes), random(rows*lanes)
				run := Run{Count: rows}
				for range 1 + attempt%2*(rows-1) {
					v := random(5)
					run.Equations = append(run.Equations, Equation{v[0], v[1], v[2], v[3], v[4]})
				}
				set.Factor(s, run)
				set.Forward(s, run)
				set.Backward(s, run)
				return slices.Concat(s.Inverses, s.Share, s.Unknowns, s.Out)
			}
			if got, want := solve(set), solve(reference); !floats.EqualApprox(got, want, 1e-12) {
				t.Fatalf("attempt %d, %d × %d: differs by %v", attempt, rows, lanes, floats.Distance(got, want, math.Inf(1)))
			}
		}
	})
}

func TestTranspose(t *testing.T) {
	forEachSet(t, func(t *testing.T, set *Set, rng *rand.Rand) {
		for range 100 {
			rows, lanes := 1+rng.IntN(90), 1+rng.IntN(20)
			src, _ := guarded(rng, lanes, rows, rng.IntN(5), 0)
			compare(t, set, rows, lanes, rng.IntN(5), rng.IntN(8), func(s *Set, dst Panel[float64]) { s.transpose(dst, src) })
		}
	})
}

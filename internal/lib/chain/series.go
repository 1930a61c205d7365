package chain

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// With d the least diagonal entry, B = L − d·I has no negative entry, and nor has any term of
//
//	exp(hL) = e^(hd)·Σ (hB)^k/k!.
//
// This is Jensen's uniformisation (1953). Term k is the paths of k jumps, whose weight falls off no later than that of
// Poisson's law for the mean h·‖B‖.

// A series has B, and as a method the substeps that keep the sum in range.
type series struct {
	lower, stay, upper []float64
	least              float64 // d
	norm               float64 // of B, in the rows or the columns

	step, substeps float64
	terms          int
	weights        []float64 // h^k/k!
}

const (
	// mostJumps in a substep leave e^mostJumps in range.
	mostJumps = 512
	// pieceLength keeps the five arrays of a product in the first-level cache.
	pieceLength = 512
)

func newSeries(line *resolvent.Axis, time float64) *series {
	n := line.N
	all := make([]float64, 3*n)
	s := &series{lower: all[:n], stay: all[n : 2*n], upper: all[2*n:], least: math.Inf(1)}
	for i, c := range line.Cells {
		s.lower[i], s.upper[i] = c.Lower/c.Mass, c.Upper/c.Mass
		s.stay[i] = -(c.Lower + c.Upper + c.Loss) / c.Mass
		s.least = min(s.least, s.stay[i])
	}
	byRows, byColumns := 0.0, 0.0
	for i, c := range line.Cells {
		s.stay[i] -= s.least
		rowSum := s.lower[i] + s.stay[i] + s.upper[i]
		byRows = max(byRows, rowSum)
		byColumns = max(byColumns, rowSum+(c.Loss-c.ColumnLoss)/c.Mass)
	}
	s.norm = byRows
	// Poisson's tail is cut late enough for the factor n between the two norms.
	if byColumns > byRows/4 {
		s.norm = min(byRows, byColumns)
	}
	s.substeps = max(1, math.Ceil(s.norm*time/mostJumps))
	s.step = time / s.substeps
	s.terms = poissonTail(s.norm*s.step, 40+math.Log(float64(n)*s.substeps))
	return s
}

// poissonTail returns a count that Poisson's law exceeds with a chance below e^−depth, by Chernoff's bound.
func poissonTail(mean, depth float64) int {
	count := math.Ceil(mean + math.Sqrt(2*mean*depth))
	for mean > 0 && (count+1)*math.Log((count+1)/mean)-(count+1)+mean < depth {
		count += 1 + math.Floor(count/64)
	}
	return int(count)
}

// termCost returns the nanoseconds for one term on so many points.
func termCost(points float64) float64 { return 30 + points*(0.3+10*vec.Active.MulAddCost) }

func (s *series) cost() float64 {
	return s.substeps * float64(s.terms) * termCost(float64(len(s.stay)))
}

// asMethod divides B by a power of two near its norm, which the weights of the terms take in its place.
func (s *series) asMethod() *series {
	exp := max(math.Ilogb(s.norm), -1000)
	for _, rates := range [3][]float64{s.lower, s.stay, s.upper} {
		bulk.Scale(rates, rates, math.Ldexp(1, -exp))
	}
	s.weights = make([]float64, s.terms+1)
	s.weights[0] = 1
	for k := range s.terms {
		s.weights[k+1] = s.weights[k] * math.Ldexp(s.step, exp) / float64(k+1)
	}
	return s
}

// apply sums by Horner's rule.
func (s *series) apply(u []float64, ws *scratch.Stack) scalar.Factor {
	n := len(u)
	now, next := scratch.Take[float64](ws, n+2), scratch.Take[float64](ws, n+2) // between two zeros
	now[0], now[n+1], next[0], next[n+1] = 0, 0, 0, 0
	bulk.Scale(now[1:n+1], u, s.weights[s.terms])
	for _, weight := range slices.Backward(s.weights[:s.terms]) {
		for first := 0; first < n; first += pieceLength {
			end := min(first+pieceLength, n)
			part := next[first+1 : end+1]
			f64.Scale(part, u[first:end], weight)
			f64.MulAdd(part, s.lower[first:end], now[first:end])
			f64.MulAdd(part, s.stay[first:end], now[first+1:end+1])
			f64.MulAdd(part, s.upper[first:end], now[first+2:end+2])
		}
		now, next = next, now
	}
	bulk.Copy(u, now[1:n+1])
	return dd.Prod(s.least, s.step).Exp()
}

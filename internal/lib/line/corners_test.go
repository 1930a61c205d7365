package line

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/vec"
)

// The input is some points that are passed, some that are filtered, and zeros. The reference is the
// recurrence in double-double numbers.
func TestFilterInThreeParts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 200 {
		nearOne := dd.Float(1).Sub(dd.Float(math.Exp(-5 - 15*rng.Float64())))
		r := []dd.Real{dd.Float(1), dd.Float(-1), {}, dd.Float(2*rng.Float64() - 1), nearOne}[i%5]
		q := dd.Float(rng.Float64())
		passed, filtered, zeros := rng.IntN(3000), rng.IntN(300), rng.IntN(3000)
		x := make([]float64, passed+filtered+zeros)
		for k := range passed + filtered {
			x[k] = rng.NormFloat64()
		}

		want := make([]float64, len(x))
		gain := r.Mul(r).Sub(q)
		sum, size := dd.Real{}, 1.0
		for k, v := range x {
			want[k] = r.Mul(dd.Float(v)).Add(sum).Hi
			sum = r.Mul(sum).Add(gain.Mul(dd.Float(v)))
			size = max(size, math.Abs(sum.Hi))
		}

		wall := &NewCorners([2]dd.Real{r, r}, q)[0]
		points, sums := vec.Line(x), []float64{0}
		wall.pass(points.Slice(0, passed), sums)
		wall.filter(points.Slice(passed, passed+filtered), sums)
		wall.filterZeros(points.Slice(passed+filtered, len(x)), sums)
		if err := max(floats.Distance(x[passed:], want[passed:], math.Inf(1)), math.Abs(sums[0]-sum.Hi)); !(err <= 4e-15*size) {
			t.Errorf("r = %v, q = %v, parts of %d, %d and %d points: error %.2g", r, q, passed, filtered, zeros, err/size)
		}
	}
}

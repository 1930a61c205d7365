package matfun

import (
	"math"
	"slices"
	"testing"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
)

// planOf returns the plan by the named method, or nil if that declines.
func planOf(op line.Operator[float64], name string) *line.Plan[float64] {
	for _, c := range op.Candidates() {
		if c.Name == name {
			return op.Plan(c)
		}
	}
	return nil
}

// phiOfNumber is φ_k(λ) from the oracle.
func phiOfNumber(k int, lambda float64) float64 {
	return real(oracle.Phi(k, [][]complex128{{complex(lambda, 0)}})[0][0])
}

// On a ring a wave is an eigenvector, so this checks the kernel and the march against a closed form.
func TestMarchingOnWaves(t *testing.T) {
	record, rng := trial.NewRecord(t, "marching on waves"), trial.NewRand()
	for range trial.Cases(60) {
		k := 1 + rng.IntN(MaxPhi)
		mu := math.Round(rng.LogUniform(30, 1e6))
		decay := trial.Pick(rng, 0, math.Round(rng.LogUniform(1, min(100, mu/20))))
		n := int(math.Sqrt(mu)*rng.LogUniform(40, 100)) + rng.IntN(10)
		spec := diffusionSpec(n, mu, 0, line.Periodic, line.Periodic)
		spec.Diag.Re = spec.Diag.Re.Sub(dd.Float(decay))
		op, scale := Phi[float64](k, spec).Operator()
		plan := planOf(op, "marching")
		if plan == nil {
			t.Fatalf("no marching for φ_%d of %+v", k, spec)
		}
		cycles := trial.Pick(rng, 0, int(rng.LogUniform(1, float64(n)/2)))
		gain := phiOfNumber(k, -decay-4*mu*math.Pow(math.Sin(math.Pi*float64(cycles)/float64(n)), 2))
		x, want, got := make([]float64, n), make([]float64, n), make([]float64, n)
		for j := range x {
			x[j] = real(vec.Root(int(int64(j)*int64(cycles)%int64(n)), n))
			want[j] = gain * x[j]
		}
		plan.Apply(got, x, scale.Exp(), 1)
		record.Check(t, trial.MaxDiff(got, want)/phiOfNumber(k, -decay), 1e-12, k, mu, decay, n, cycles)
	}
}

// The last block has every length in turn, down to its anchor alone.
func TestMarchingAgainstTheEntries(t *testing.T) {
	defer func(set *vec.Set) { vec.Active = set }(vec.Active)
	record, rng := trial.NewRecord(t, "marching against the entries"), trial.NewRand()
	for n := 1950; n < 2050; n++ {
		vec.Active = trial.Pick(rng, vec.Sets...)
		low, high := trial.Pick(rng, line.Absorbing, line.Reflecting), trial.Pick(rng, line.Absorbing, line.Reflecting)
		m := Phi[float64](1+rng.IntN(2), diffusionSpec(n, 50, 0, low, high))
		op, scale := m.Operator()
		plan := planOf(op, "marching")
		x, y := trial.Vector[float64](rng, n), make([]float64, n)
		plan.Apply(y, x, scale.Exp(), 1)
		for _, i := range []int{0, 1, rng.IntN(n), n - 9, n - 2, n - 1} {
			record.Check(t, math.Abs(y[i]-rowTimes(m, i, x)), 2e-14, vec.Active.Name, n, low, high, i)
		}
		if plan.Apply(x, x, scale.Exp(), 3); !slices.Equal(x, y) {
			t.Errorf("n = %d: differs in place", n)
		}
	}
}

func TestMarchingNearOverflow(t *testing.T) {
	const n = 5000
	op, scale := Phi[float64](1, diffusionSpec(n, 400, 0, line.Absorbing, line.Reflecting)).Operator()
	plan := planOf(op, "marching")
	x := make([]float64, n)
	for j := range x {
		x[j] = float64(j/60%2*2 - 1)
	}
	want, got := make([]float64, n), make([]float64, n)
	plan.Apply(want, x, scale.Exp(), 1)
	scalar.Scale(x, x, scalar.Factor{Mant: math.MaxFloat64})
	plan.Apply(got, x, scale.Exp(), 1)
	scalar.Scale(got, got, scalar.Factor{Mant: 0.5, Exp: -1023})
	if diff := trial.MaxDiff(got, want); !(diff < 1e-14) {
		t.Errorf("off by %v", diff)
	}
}

package matfun

import (
	"math"
	"slices"
	"testing"

	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/internal/test/trial"
)

func evenOddPlan(s Spec) (*Matrix[float64], *line.Plan[float64], scalar.Factor) {
	s.ProductOnly = true // or a small matrix takes its entries
	m := Exp[float64](s)
	op, scale := m.Operator()
	op.Batch = 100
	return m, planOf(op, "even and odd"), scale.Exp()
}

// On a square grid u = x·yᵀ goes to (M·x)·(M·y)ᵀ, which takes the method both along the rows and down the columns.
func TestEvenAndOdd(t *testing.T) {
	defer func(set *vec.Set) { vec.Active = set }(vec.Active)
	record, rng := trial.NewRecord(t, "even and odd"), trial.NewRand()
	for n := 16; n < 140; n += 1 + n/40*2 {
		vec.Active = trial.Pick(rng, vec.Sets...)
		mu := rng.LogUniform(0.1, float64(n))
		ring := diffusionSpec(n, mu, 0, line.Periodic, line.Periodic)
		ring.Diag.Re.Hi-- // else it conserves, which rules the method out
		spec := trial.Pick(rng, diffusionSpec(n, mu, 0, line.Absorbing, line.Absorbing), cornerSpec(n, mu, 0, 0.7, 0.7), ring)
		m, plan, scale := evenOddPlan(spec)
		if plan == nil {
			t.Fatalf("not offered for %+v", spec)
		}
		x, y := trial.Vector[float64](rng, n), trial.Vector[float64](rng, n)
		mx, my := make([]float64, n), make([]float64, n)
		for i := range n {
			mx[i], my[i] = rowTimes(m, i, x), rowTimes(m, i, y)
		}
		u, want := make([]float64, n*n), make([]float64, n*n)
		for k := range u {
			u[k] = x[k/n] * y[k%n] * scale.Float() * scale.Float()
			want[k] = mx[k/n] * my[k%n]
		}
		grid.FromPlans([]*line.Plan[float64]{plan, plan}, 1).Apply(u, vec.Finisher{})
		record.Check(t, trial.MaxDiff(u, want), 4e-15, vec.Active.Name, spec)
	}
}

func TestEvenAndOddNeedsSymmetry(t *testing.T) {
	for _, spec := range []Spec{
		diffusionSpec(50, 3, 0, line.Absorbing, line.Reflecting),
		diffusionSpec(50, 3, 0.1, line.Absorbing, line.Absorbing),
		cornerSpec(50, 3, 0, 0.7, 0.6),
	} {
		if _, plan, _ := evenOddPlan(spec); plan != nil {
			t.Errorf("offered for %+v", spec)
		}
	}
	ring := diffusionSpec(50, 3, 0.1, line.Periodic, line.Periodic)
	ring.Diag.Re.Hi--
	if _, plan, _ := evenOddPlan(ring); plan != nil {
		t.Error("offered for drift round a ring")
	}
}

func TestEvenAndOddNearOverflow(t *testing.T) {
	const n = 41
	m, plan, scale := evenOddPlan(diffusionSpec(n, 30, 0, line.Absorbing, line.Absorbing))
	x := slices.Repeat([]float64{math.MaxFloat64}, n)
	plan.Apply(x, x, scale, 1)
	if got, want := x[n/2]/math.MaxFloat64, rowTimes(m, n/2, slices.Repeat([]float64{1}, n)); !(math.Abs(got-want) < 1e-15) {
		t.Errorf("got %v times the input, want %v", got, want)
	}
}

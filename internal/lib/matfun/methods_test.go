package matfun

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/grid"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/internal/test/trial"
)

func diffusionSpec(n int, mu, skew float64, low, high line.Wall) Spec {
	a, c := mu*(1+skew), mu*(1-skew)
	return Spec{N: n, Sub: dd.Cmplx(complex(a, 0)), Diag: dd.Complex{Re: dd.Sum(-a, -c)}, Super: dd.Cmplx(complex(c, 0)), Low: low, High: high}
}

// rowTimes returns element i of the product from the entries, without rounding.
func rowTimes(m *Matrix[float64], i int, x []float64) float64 {
	var sum dd.Real
	for j, v := range x {
		if entry := m.At(i, j); entry != 0 {
			sum = sum.Add(dd.Prod(entry, v))
		}
	}
	return sum.Hi
}

// Every method that can do a product agrees with the entries, whether or not the
// cost model would choose it: on every set of kernels, with every kind of end, in
// place, and down the columns of a grid.
func TestEveryMethod(t *testing.T) {
	defer func(set *vec.Set) { vec.Active = set }(vec.Active)
	rng, records := trial.NewRand(), map[string]*trial.Record{}
	unused := map[string]bool{}
	for _, name := range []string{"direct", "multirate", "modes", "short modes", "fft", "dense", "even and odd", "interpolation"} {
		unused[name] = true
		records[name] = trial.NewRecord(t, name)
	}
	other := trial.NewRecord(t, "other methods")
	const mostCases = 3000 // some methods serve few inputs
	for i := 0; i < max(150, trial.Cases(300)) || len(unused) > 0 && i < mostCases; i++ {
		vec.Active = trial.Pick(rng, vec.Sets...)
		n := int(rng.LogUniform(2, 20000))
		size := float64(n)
		mu := trial.Pick(rng, rng.LogUniform(0.01, 300), rng.LogUniform(1e-5, 0.3)*size*size)
		walls := trial.Pick(rng, [2]line.Wall{line.Absorbing, line.Absorbing}, [2]line.Wall{line.Periodic, line.Periodic})
		skew := min(1, trial.Pick(rng, 0, rng.LogUniform(1e-3, 1)*size/mu)) * trial.Pick(rng, 1.0, -1)
		if skew == 0 && rng.IntN(2) == 0 {
			walls = [2]line.Wall{trial.Pick(rng, line.Absorbing, line.Reflecting), trial.Pick(rng, line.Absorbing, line.Reflecting)}
		}
		spec := diffusionSpec(n, mu, skew, walls[0], walls[1])
		spec.Tol = trial.Pick(rng, 0, 0, 0, rng.LogUniform(1e-12, 0.1))
		loose := Exp[float64](spec)
		tol := spec.Tol
		spec.Tol = 0
		exact := Exp[float64](spec)

		x := trial.Vector[float64](rng, n)
		if rng.IntN(2) == 0 {
			x = slices.Repeat([]float64{1}, n)
		}
		rows, want := []int{0, 1, n / 2, n - 2, n - 1, rng.IntN(n), rng.IntN(n)}, []float64{}
		for _, i := range rows {
			want = append(want, rowTimes(exact, i, x))
		}
		op, scale := loose.Operator()
		op.Across, op.Batch = rng.IntN(2) == 0, trial.Pick(rng, 0, 300)
		for _, c := range op.Candidates() {
			if c.Cost > 2e7 {
				continue
			}
			delete(unused, c.Name)
			limit := 8e-15
			if c.Name == "direct" && mu > 1e4 && op.Cheapest().Name != "direct" {
				limit = 2e-14 // forced, it sums thousands of taps
			}
			if c.Name == "interpolation" && skew != 0 {
				limit = 2e-14 // thin factors drop 2⁻⁴⁸ of the largest entry
			}
			plan, y, got := op.Plan(c), make([]float64, n), []float64{}
			plan.Apply(y, x, scale.Exp(), 1)
			for _, i := range rows {
				got = append(got, y[i])
			}
			input := fmt.Sprint(vec.Active.Name, " n=", n, " μ=", mu, " skew=", skew, walls, " tol=", tol)
			if tol > 0 {
				if diff := trial.MaxDiff(got, want); !(diff <= tol) {
					t.Errorf("%s: error %v for %s", c.Name, diff, input)
				}
			} else {
				cmp.Or(records[c.Name], other).Check(t, trial.MaxDiff(got, want), limit, input)
			}
			inPlace := slices.Clone(x)
			if plan.Apply(inPlace, inPlace, scale.Exp(), 3); !slices.Equal(inPlace, y) {
				t.Errorf("%s: differs in place for %s", c.Name, input)
			}
			if tol == 0 && c.Cost < 1e6 {
				cmp.Or(records[c.Name], other).Check(t, columnError(plan, scale.Exp(), x, y, trial.Pick(rng, 3, 8, 13)), limit, "grid", input)
			}
		}
	}
	if len(unused) > 0 {
		t.Errorf("never tried: %v", unused)
	}
}

// cornerSpec is a diffusion between walls that keep the given shares of what reaches them.
func cornerSpec(n int, mu, skew, low, high float64) Spec {
	s := diffusionSpec(n, mu, skew, line.Partial, line.Partial)
	s.Corner = [2]dd.Real{s.Super.Re.Scale(low), s.Sub.Re.Scale(high)}
	return s
}

// The methods that only partial walls, φ_k or a strong drift reach agree with the entries too.
func TestEveryMethodOfCornersAndPhi(t *testing.T) {
	unused := map[string]bool{"composite": true, "marching": true, "moments": true, "low rank": true, "tilted low rank": true, "multirate": true, "modes": true, "interpolation": true}
	rng := trial.NewRand()
	for _, c := range []struct {
		k    int
		spec Spec
	}{
		{0, cornerSpec(300, 5, 0.2, 1, 0.3)},
		{0, cornerSpec(2000, 3000, 0.01, -0.5, 1)},
		{0, cornerSpec(2000, 2e5, -0.002, 0.3, 1)},
		{0, cornerSpec(2000, 4e5, 0.0005, 1, 1)},
		{0, cornerSpec(300, 2e4, 0, 0.9, 0.99)},
		{0, cornerSpec(300, 3e4, 0.01, 1, 0.5)},
		{0, cornerSpec(300, 3e4, 0.001, 1, 0.5)},
		{0, cornerSpec(100, 200, 0.9, 0.5, 0.1)},
		{1, cornerSpec(100, 50, 0.3, 1, 0.5)},
		{2, cornerSpec(300, 1e4, 0, 0.9, 0.5)},
		{1, diffusionSpec(1000, 1e4, 0, line.Absorbing, line.Reflecting)},
		{3, diffusionSpec(1000, 1e5, 0, line.Periodic, line.Periodic)},
		{1, diffusionSpec(1000, 300, 0, line.Reflecting, line.Absorbing)},
	} {
		m, n := Phi[float64](c.k, c.spec), c.spec.N
		x := trial.Vector[float64](rng, n)
		rows := []int{0, 1, n / 2, n - 1}
		var want []float64
		norm := 0.0
		for _, i := range rows {
			want = append(want, rowTimes(m, i, x))
			norm = max(norm, rowTimes(m, i, slices.Repeat([]float64{1}, n)))
		}
		op, scale := m.Operator()
		for _, candidate := range op.Candidates() {
			delete(unused, candidate.Name)
			y := make([]float64, n)
			op.Plan(candidate).Apply(y, x, scale.Exp(), 1)
			for k, i := range rows {
				if !(math.Abs(y[i]-want[k]) <= 1e-12*norm) {
					t.Errorf("%s, φ_%d of %+v: element %d is %v, want %v", candidate.Name, c.k, c.spec, i, y[i], want[k])
				}
			}
		}
	}
	if len(unused) > 0 {
		t.Errorf("never tried: %v", unused)
	}
}

// fixPrices prices the kernels as those of AVX-512, so that every machine chooses the same methods.
func fixPrices(t *testing.T) {
	active := vec.Active
	t.Cleanup(func() { vec.Active = active })
	priced := *active
	priced.MulAddCost = 0.022
	vec.Active = &priced
}

// A change to a cost shows here.
func TestChosenMethod(t *testing.T) {
	fixPrices(t)
	plain := func(n int, mu, skew float64) Spec { return diffusionSpec(n, mu, skew, line.Absorbing, line.Absorbing) }
	tiny := plain(100_000, 1e8, 0)
	tiny.Tol = 1e-300
	for _, c := range []struct {
		name string
		k    int
		spec Spec
		want string
	}{
		{"a small matrix", 0, plain(40, 3, 0), "entries"},
		{"a short step", 0, plain(100_000, 1, 0), "direct"},
		{"a middling step", 0, plain(100_000, 1e4, 0), "multirate"},
		{"a step that spans the line", 0, plain(100_000, 1e9, 0), "modes"},
		{"a long step on a short line", 0, plain(300, 1e4, 0), "short modes"},
		{"drift across a third of the line", 0, plain(100_000, 1e8, 1.5e-4), "interpolation"},
		{"small values", 0, tiny, "multirate"},
		{"partial walls", 0, cornerSpec(100_000, 1, 0.1, 1, 0.5), "direct"},
		{"partial walls, crossed", 0, cornerSpec(3000, 3e6, 1e-4, 1, 0.5), "low rank"},
		{"partial walls, crossed on a short line", 0, cornerSpec(100, 3e3, 3e-3, 1, 0.5), "dense"},
		{"partial walls and a wide kernel", 0, cornerSpec(100_000, 3e7, 0, 0.9, 0.9), "modes"},
		{"drift that has left", 0, cornerSpec(100, 200, 0.9, 0.5, 0.1), "tilted dense"},
		{"φ of a diffusion", 1, plain(1_000_000, 1e5, 0), "marching"},
		{"φ that spans the line", 1, plain(100_000, 1e9, 0), "moments"},
		{"φ with drift", 1, plain(100_000, 1e4, 0.1), "fft"},
		{"φ between partial walls, on a short line", 1, cornerSpec(80, 50, 0.3, 1, 0.5), "dense"},
		{"the same where its entries are near underflow", 1, cornerSpec(80, 1e300, 0.3, 0.5, 0.5), "composite"},
		{"φ with drift and partial walls", 1, cornerSpec(1000, 50, 0.3, 1, 0.5), "composite"},
	} {
		op, _ := Phi[float64](c.k, c.spec).Operator()
		if got := op.Cheapest().Name; got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

// With drift across much of the line, the direct product would be quadratic.
func TestLocalKeepsAFastMethod(t *testing.T) {
	const n = 300_000
	for mu := 1e7; mu < 1e11; mu *= 2 {
		op, _ := Exp[float64](diffusionSpec(n, mu, 15.0/n, line.Absorbing, line.Absorbing)).Operator()
		op.Local = true
		if c := op.Cheapest(); c.Name == "direct" {
			t.Errorf("μ = %g: the direct product, at %.0f ns a point", mu, c.Cost/n)
		}
	}
}

// columnError sweeps a grid whose columns are multiples of x, and compares with y.
func columnError(plan *line.Plan[float64], scale scalar.Factor, x, y []float64, lanes int) float64 {
	outer := func(column []float64) (u []float64) {
		for _, v := range column {
			for lane := range lanes {
				u = append(u, v*math.Cos(float64(lane)))
			}
		}
		return u
	}
	identity := Exp[float64](diffusionSpec(lanes, 0, 0, line.Absorbing, line.Absorbing)).plan().plan
	u := outer(x)
	grid.FromPlans([]*line.Plan[float64]{identity, plan}, 2).Apply(u, vec.Finisher{})
	scalar.Scale(u, u, scale)
	return trial.MaxDiff(u, outer(y))
}

// BenchmarkMethods prints each method's time beside the cost model's estimate.
func BenchmarkMethods(b *testing.B) {
	for _, n := range []int{255, 2047, 1<<20 - 1} {
		x, y := trial.Vector[float64](trial.NewRand(), n), make([]float64, n)
		for _, mu := range []float64{1, 10, 30, 50, 100, 300, 1e3, 1e4, 1e5, 1e6, 1e8, 1e9, 3e9, 1e10, 1e11} {
			if mu > float64(n)*float64(n) {
				break
			}
			op, _ := Exp[float64](diffusionSpec(n, mu, 0, line.Absorbing, line.Absorbing)).Operator()
			for _, c := range op.Candidates() {
				if c.Cost > 40*float64(n) {
					continue
				}
				b.Run(fmt.Sprintf("n=%d/μ=%g/%s", n, mu, c.Name), func(b *testing.B) {
					plan := op.Plan(c)
					plan.Apply(y, x, scalar.One, 1)
					for b.Loop() {
						plan.Apply(y, x, scalar.One, 1)
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(n), "ns/point")
					b.ReportMetric(c.Cost/float64(n), "estimate")
				})
			}
		}
	}
}

// A walk that goes one way ends sharply upstream. Splines are too wide for that, and would lose 1e-13.
func TestMultirateOfOneWayDrift(t *testing.T) {
	const n = 400
	record := trial.NewRecord(t, "one-way drift")
	for mu := 25.0; mu < 80; mu++ {
		m := Exp[float64](diffusionSpec(n, mu, 1, line.Periodic, line.Periodic))
		op, scale := m.Operator()
		spike, got, want := make([]float64, n), make([]float64, n), make([]float64, n)
		spike[0] = 1
		for i := range want {
			want[i] = m.At(i, 0)
		}
		planOf(op, "multirate").Apply(got, spike, scale.Exp(), 1)
		record.Check(t, trial.MaxDiff(got, want), 1e-15, mu)
	}
}

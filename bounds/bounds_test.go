package bounds_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/triexp/triexp/bessel"
	"github.com/triexp/triexp/bounds"
	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

func diffusion(n int, mu float64) toeplitz.Tridiag {
	return toeplitz.Tridiag{N: n, Sub: mu, Diag: -2 * mu, Super: mu}
}

func near(got, want, tol float64) bool { return got == want || math.Abs(got/want-1) <= tol }

func TestTable21(t *testing.T) {
	for i, row := range [][2]float64{
		{0.079934, 0.5}, {0.033868, 0.20135}, {0.0094558, 0.057727}, {0.0017886, 0.012855}, {0.00028477, 0.0023405},
		{3.8759e-05, 0.00036043}, {4.6617e-06, 4.8092e-05}, {5.0165e-07, 5.6612e-06}, {4.8858e-08, 5.9619e-07}, {4.3445e-09, 5.6802e-08},
	} {
		a := diffusion(i+1, 1)
		psi, err := expm.Psi(a, nil)
		if err != nil {
			t.Fatal(err)
		}
		got := trial.Distance(trial.Rows(psi), oracle.Exp(trial.Rows(a)))
		if !near(got, row[0], 5e-5) || !near(bounds.PsiErrorEstimate(a), row[1], 5e-5) {
			t.Errorf("n = %d: got %v and %v, want %v", a.N, got, bounds.PsiErrorEstimate(a), row)
		}
	}
}

func TestFormulas(t *testing.T) {
	a := toeplitz.CTridiag{N: 6, Sub: 8i, Diag: -3 + 4i, Super: -0.5} // |z| = 2, ρ = 4
	eb, corollary, delta := math.Exp(-3), 2*math.Pow(2*math.E/7, 7), math.Pow(4, 5)
	g := func(s float64) float64 { return (math.Exp(8*s) - math.Exp(2*s)) / math.Expm1(s) }
	value := func(bound float64, _ bool) float64 { return bound }
	shear := toeplitz.Tridiag{N: 4, Sub: 3}
	for name, pair := range map[string][2]float64{
		"Theorem 4.1":   {bounds.EntryBessel(a, 3, 1), 16 * eb * (corollary + bessel.I(2, 4) + bessel.I(6, 4))},
		"transposed":    {bounds.EntryBessel(a.T().(toeplitz.CTridiag), 3, 1), eb / 16 * (corollary + bessel.I(2, 4) + bessel.I(6, 4))},
		"Theorem 4.4":   {bounds.EntryFactorial(a, 1, 3), eb / 16 * (corollary + math.Exp(4)*(4.0/2+64.0/720))},
		"Stirling":      {bounds.EntryFactorial(diffusion(200, 1), 100, 70), 1 / math.Gamma(31)},
		"Iserles":       {bounds.Iserles(a, 0, 2), math.Exp(8) * bessel.I(2, 16)},
		"Theorem 2.2":   {bounds.PsiErrorStrip(a, 0.7), delta * 4 * eb * math.Exp(4*math.Cosh(0.7)) / math.Expm1(0.7*14) * (g(0.7) + g(-0.7))},
		"Theorem 3.2":   {bounds.PsiErrorEstimate(a), delta * eb * corollary},
		"section 4.2":   {bounds.BandedErrorEstimate(a, 2), delta * eb * (corollary + 4*8.0/6*math.Exp(6))},
		"Theorem 2.1":   {bounds.TrapezoidError(3, 0.5, 10), 12 * math.Pi / math.Expm1(5)},
		"Benzi, near":   {value(bounds.BenziSimoncini(2, 3, 2, 0, 13)), 10 * math.Exp(-49.0/30)},
		"Benzi, far":    {value(bounds.BenziSimoncini(1, 2, 1, 9, 0)), 5 * math.Exp(-2) * math.Pow(2*math.E/9, 9)},
		"Benzi, inside": {value(bounds.BenziSimoncini(1, 9, 1, 0, 2)), math.Inf(1)},
		"c = 0, entry":  {bounds.EntryBessel(shear, 3, 0), 4.5},
		"c = 0, above":  {bounds.EntryFactorial(shear, 0, 1), 0},
		"c = 0, Ψ":      {bounds.PsiError(shear) + bounds.PsiErrorEstimate(shear), 0},
		"c = 0, band":   {bounds.BandedError(shear, 1), 9},
		"c = 0, strip":  {bounds.PsiErrorStrip(shear, 1), math.Inf(1)},
		"c = 0, limit":  {bounds.BandedErrorEstimate(shear, 2), 18},
	} {
		if !near(pair[0], pair[1], 1e-12) {
			t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestNoBoundIsExceeded(t *testing.T) {
	t.Parallel()
	ratios := []float64{}
	trial.Check(t, 400, func(t *rapid.T, rng trial.Rand) {
		a := rng.Tridiag(14, rng.IntN(2) == 0)
		exact := oracle.Exp(trial.Rows(a))
		for range 6 {
			i, j := rng.IntN(a.N), rng.IntN(a.N)
			entry, others := bounds.Entry(a, i, j), []float64{bounds.EntryBessel(a, i, j), bounds.EntryFactorial(a, i, j), bounds.Iserles(a, i, j)}
			if !(cmplx.Abs(exact[i][j]) <= entry && entry <= slices.Min(others)) {
				t.Errorf("%+v, (%d, %d): |%v|, Entry %v, others %v", a, i, j, exact[i][j], entry, others)
			}
		}
		for _, d := range []int{rng.IntN(a.N), a.N} {
			psi, err := expm.CBandedPsi(a, d, nil)
			if err != nil {
				continue
			}
			actual, rounding := trial.Distance(trial.Rows(psi), exact), 1e-13*trial.Distance(exact, nil)+1e-320
			bound := bounds.BandedError(a, d)
			if d == a.N {
				bound = min(bounds.PsiError(a), bounds.PsiErrorStrip(a, rng.LogUniform(0.01, 10)))
				if actual > 100*rounding && actual < 1e12*rounding {
					ratios = append(ratios, bounds.PsiError(a)/actual)
				}
			}
			if !(actual <= bound+rounding) {
				t.Errorf("%+v, d = %d: the error %v exceeds %v", a, d, actual, bound)
			}
		}
	})
	slices.Sort(ratios)
	median := ratios[len(ratios)/2]
	if t.Logf("PsiError over the error: median %.3g of %d", median, len(ratios)); median > 3 {
		t.Error("PsiError is not typically within 3× of the error")
	}
}

// With no cancellation in a row, the error of the band is the tail itself.
func TestWideKernels(t *testing.T) {
	t.Parallel()
	for _, a := range []toeplitz.CTridiag{
		{Sub: 1e4, Diag: -2e4, Super: 1e4}, {Sub: 1e6, Diag: -2e6, Super: 1e6}, {Sub: 3e3, Diag: -4e3, Super: 1e3}, {Sub: 2e3i, Super: 2e3i},
	} {
		a.N = 1e9
		m, err := expm.NewC(a, nil)
		if err != nil {
			t.Fatal(err)
		}
		previous := math.Inf(1)
		for _, tol := range []float64{0.5, 1e-3, 1e-9} {
			d, tail := bounds.Bandwidth(a, tol), 0.0
			for k := d + 1; k < 30_000; k++ {
				tail += cmplx.Abs(m.At(a.N/2+k, a.N/2)) + cmplx.Abs(m.At(a.N/2, a.N/2+k))
			}
			bound := bounds.BandedError(a, d)
			if !(tail <= bound && bound <= 3*tail && bound <= tol && tol < bounds.BandedError(a, d-1) && bound < previous) {
				t.Errorf("%+v, tol = %v: d = %d, bound %v, tail %v", a, tol, d, bound, tail)
			}
			previous = bound
		}
	}
	if d := bounds.Bandwidth(diffusion(1e6, 1e4), 1e-16); d < 1150 || d > 1250 {
		t.Errorf("μ = 10⁴: d = %d", d)
	}
	if d := bounds.Bandwidth(diffusion(19, 100), 1e-3); d != -1 {
		t.Errorf("no band is enough, but got %d", d)
	}
}

func TestEntryBeatsBenziSimoncini(t *testing.T) {
	for _, tau := range []float64{0.01, 1, 4, 300} {
		for _, n := range []int{3, 200} {
			top := 2 * math.Cos(math.Pi/float64(n+1))
			a := toeplitz.Tridiag{N: n, Sub: 1, Diag: -top, Super: 1}.Scaled(tau)
			for i := range n {
				if bound, _ := bounds.BenziSimoncini(top/2, tau, 1, i, 0); !(bounds.Entry(a, i, 0) <= bound) {
					t.Errorf("τ = %v, n = %d, i = %d: Entry %v exceeds %v", tau, n, i, bounds.Entry(a, i, 0), bound)
				}
			}
		}
	}
}

func all(a toeplitz.CTridiag, i, j, d int) []float64 {
	return []float64{
		bounds.Entry(a, i, j), bounds.EntryBessel(a, i, j), bounds.EntryFactorial(a, i, j), bounds.Iserles(a, i, j),
		bounds.BandedError(a, d), bounds.BandedErrorEstimate(a, d), bounds.PsiError(a), bounds.PsiErrorStrip(a, 1), bounds.PsiErrorEstimate(a),
	}
}

func TestExtremesGiveNumbers(t *testing.T) {
	t.Parallel()
	rng := trial.NewRand()
	part := func() float64 {
		return trial.Pick(rng, 0, 0, 5e-324, 1e-300, 1, 1e6, 1e18, 1e300, math.MaxFloat64) * trial.Pick(rng, 1.0, -1)
	}
	for range trial.Cases(500) {
		a := toeplitz.CTridiag{N: trial.Pick(rng, 1, 2, 50, 1_000_000_000, math.MaxInt), Sub: complex(part(), part()), Diag: complex(part(), 0)}
		a.Super = trial.Pick(rng, a.Sub, complex(part(), part()))
		index := func() int { return trial.Pick(rng, 0, a.N/2, a.N-1) }
		i, j, d := index(), index(), index()
		if values := all(a, i, j, d); !(slices.Min(values) >= 0) || values[0] > slices.Min(values[1:4]) {
			t.Errorf("%+v, (%d, %d), d = %d: got %v", a, i, j, d, values)
		}
	}
}

func TestInvalidInput(t *testing.T) {
	good := toeplitz.CTridiag{N: 3, Sub: 1}
	first, applies := bounds.BenziSimoncini(-1, 1, 1, 0, 5)
	values := slices.Concat(
		all(toeplitz.CTridiag{}, 0, 0, 0), all(toeplitz.CTridiag{N: 3, Diag: cmplx.NaN()}, 0, 0, 0), all(toeplitz.CTridiag{N: 3, Sub: cmplx.Inf()}, 0, 0, 0),
		all(good, 3, 0, -1)[:6], all(good, 0, -1, -1)[:6],
		[]float64{first, bounds.PsiErrorStrip(good, 0), bounds.TrapezoidError(1, 1, 0), bounds.TrapezoidError(-1, 1, 1)})
	if i := slices.IndexFunc(values, func(v float64) bool { return !math.IsNaN(v) }); i >= 0 || applies {
		t.Errorf("value %d is not NaN: %v", i, values)
	}
	if bounds.Bandwidth(toeplitz.Tridiag{}, 1) != -1 || bounds.Bandwidth(good, math.NaN()) != -1 || bounds.Bandwidth(good, -1) != -1 {
		t.Error("Bandwidth accepted invalid input")
	}
}

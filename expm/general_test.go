package expm_test

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

// birthDeath returns the generator whose rows sum to 0.
func birthDeath(n int, up, down func(state float64) float64) *mat.Tridiag {
	a := mat.NewTridiag(n, nil, nil, nil)
	for i := range n {
		if i > 0 {
			a.SetBand(i, i-1, down(float64(i)))
			a.SetBand(i, i, -a.At(i, i-1))
		}
		if i < n-1 {
			a.SetBand(i, i+1, up(float64(i)))
			a.SetBand(i, i, a.At(i, i)-a.At(i, i+1))
		}
	}
	return a
}

// randomChain has rates with few digits, so that a generator is one exactly.
func randomChain(rng trial.Rand, n int) (a mat.Banded, isGenerator bool) {
	rates := func() func(float64) float64 {
		size, slope, noise := rng.LogUniform(0.1, 10), trial.Pick(rng, 0, 0, 1, rng.Uniform(-1, 2)), trial.Pick(rng, 1.01, 2, 1e3)
		gap := trial.Pick(rng, -1, -1, -1, float64(rng.IntN(n)))
		return func(state float64) float64 {
			if state == gap {
				return 0
			}
			return math.Ldexp(math.Round(math.Ldexp(size*math.Pow(state+1, slope)*rng.LogUniform(1, noise), 12)), -12)
		}
	}
	up := rates()
	b := birthDeath(n, up, trial.Pick(rng, up, rates(), rates(), func(float64) float64 { return 0 }))
	isGenerator = rng.IntN(2) == 0
	if !isGenerator {
		i := trial.Pick(rng, 0, n-1, rng.IntN(n))
		b.SetBand(i, i, b.At(i, i)+trial.Pick(rng, -5, -0.01, 0.1))
		floats.AddConst(trial.Pick(rng, 0, 0, -1, 0.5), b.RawTridiagonal().D)
	}
	return trial.Pick[mat.Banded](rng, b, b.TBand()), isGenerator
}

func productLimit(a mat.Matrix, time float64, isGenerator bool) float64 {
	limit := 1e-13 + 2e-15*time*mat.Norm(mat.DenseCopyOf(a), math.Inf(1))
	if isGenerator {
		return min(limit, 1e-11)
	}
	return limit
}

func TestPromiseGeneralAgainstOracle(t *testing.T) {
	t.Parallel()
	inNorm, each := trial.NewRecord(t, "NewGeneral in norm, over its allowance"), trial.NewRecord(t, "each entry of NewGeneral, over its allowance")
	trial.Check(t, 150, func(t *rapid.T, rng trial.Rand) {
		n := 1 + rng.IntN(12)
		a, isGenerator := randomChain(rng, n)
		time := math.Ldexp(1, trial.Pick(rng, -60, -12, -6, 0)+rng.IntN(12))
		if isGenerator && rng.IntN(3) == 0 {
			time = math.Ldexp(1, rng.IntN(100))
		}
		var scaled mat.Dense
		scaled.Scale(time, a)
		want := oracle.Exp(trial.Rows(&scaled))
		m, err := expm.NewGeneral(a, time, nil)
		inNorm.Check(t, errorOf(t, m, err, want, rng)/productLimit(a, time, isGenerator), 1, trial.Rows(a), time)
		for i := 0; i < n*n && err == nil; i++ {
			if v := real(want[i/n][i%n]); v > 1e-300 || m.At(i/n, i%n) > 1e-290 {
				each.Check(t, math.Abs(m.At(i/n, i%n)/v-1)/(2e-14*(10+float64(n)+mat.Norm(&scaled, math.Inf(1)))), 1, trial.Rows(a), time, i)
			}
		}
	})
}

// The entries come from squaring, and most products do not.
func TestPromiseGeneralProducts(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "products of NewGeneral, over their allowance")
	trial.Check(t, 120, func(t *rapid.T, rng trial.Rand) {
		n := int(rng.LogUniform(20, 250))
		a, isGenerator := randomChain(rng, n)
		time := rng.LogUniform(1e-2, trial.Pick(rng, 1e2, 1e4, 1e9))
		m, err := expm.NewGeneral(a, time, nil)
		if errors.Is(err, expm.ErrOverflow) && !isGenerator {
			return
		}
		var got, want mat.VecDense
		entries := new(mat.Dense)
		fault.Must(m, err).DenseTo(entries)
		trans := rng.IntN(2) == 0
		if trans {
			entries = mat.DenseCopyOf(entries.T())
		}
		x := mat.NewVecDense(n, trial.Vector[float64](rng, n))
		m.MulVecTo(&got, trans, x)
		want.MulVec(entries, x)
		if norm := mat.Norm(entries, math.Inf(1)); norm > 1e-290 && norm < 1e300 {
			record.Check(t, trial.MaxDiff(got.RawVector().Data, want.RawVector().Data)/norm/productLimit(a, time, isGenerator), 1, n, time, trans, isGenerator)
		}
	})
}

func TestQueuesWithManyServers(t *testing.T) {
	servers := func(n int, load, time float64) *expm.Matrix {
		return fault.Must(expm.NewGeneral(birthDeath(n, func(float64) float64 { return load }, func(busy float64) float64 { return busy }), time, nil))
	}
	endless := servers(201, 50, 1)
	if p, q := endless.At(0, 30), math.Exp(endless.LogAt(0, 150)); math.Abs(p/0.06968093772-1) > 1e-9 || math.Abs(q/3.035785e-52-1) > 1e-6 {
		t.Errorf("M/M/∞: got %v and %v", p, q)
	}
	for _, time := range []float64{1e3, 1e15, 1e300} {
		full := make([]float64, 101)
		full[100] = 1
		m := servers(101, 90, time)
		if p, q := m.At(0, 100), m.Apply(nil, full)[0]; max(math.Abs(p-0.026957380464), math.Abs(q-p)) > 1e-12 {
			t.Errorf("Erlang's loss at t = %g: got %v and %v", time, p, q)
		}
	}
	// Poisson's law, on chains too long for all their entries.
	for _, n := range []int{3000, 70000} {
		for _, time := range []float64{0.01, 1e4} {
			if got, want := servers(n, 50, time).At(0, 1), (distuv.Poisson{Lambda: -50 * math.Expm1(-time)}).Prob(1); !(math.Abs(got-want) < 1e-12) || got < 0 {
				t.Errorf("n = %d, t = %v: got %v, want %v", n, time, got, want)
			}
		}
	}
}

func TestGeneralLikeQuasi(t *testing.T) {
	rng := trial.NewRand()
	for _, c := range []struct{ skew, time float64 }{{0, 1e6}, {0.002, 1e7}, {0.5, 3000}, {0.01, 1e10}} {
		const n = 2500
		q := queue(1+c.skew, 1-c.skew, n)
		a := birthDeath(n, func(float64) float64 { return q.Sub }, func(float64) float64 { return q.Super })
		general, quasi := fault.Must(expm.NewGeneral(a.TBand(), c.time, nil)), fault.Must(expm.NewQuasi(q.Scaled(c.time), nil))
		other := fault.Must(expm.New(diffusion(3, 1), nil))
		x := trial.Vector[float64](rng, 3*n)
		got, want := fault.Must(expm.NewGrid(other, general)).Apply(nil, x), fault.Must(expm.NewGrid(other, quasi)).Apply(nil, x)
		if diff := trial.MaxDiff(got, want); !(diff < 1e-11) {
			t.Errorf("%+v: off by %v", c, diff)
		}
		trial.NoAllocations(t, "Apply", func() { general.Apply(x[:n], x[:n]) })
	}
}

func TestBadGeneral(t *testing.T) {
	with := func(i, j int, v float64) mat.Banded {
		a := mat.NewTridiag(3, nil, nil, nil)
		a.SetBand(i, j, v)
		return a
	}
	for text, c := range map[string]struct {
		a    mat.Banded
		time float64
		s    *expm.Settings
		want error
	}{
		"a is nil":         {nil, 1, nil, expm.ErrInvalid},
		"nil, want":        {(*mat.Tridiag)(nil), 1, nil, expm.ErrInvalid},
		"0×0":              {new(mat.Tridiag), 1, nil, expm.ErrInvalid},
		"2×3":              {mat.NewBandDense(2, 3, 1, 1, nil), 1, nil, expm.ErrInvalid},
		"2 diagonals":      {mat.NewBandDense(3, 3, 2, 1, nil), 1, nil, expm.ErrUnsupported},
		"At(1, 2) = -1":    {with(1, 2, -1), 1, nil, expm.ErrUnsupported},
		"At(1, 1) = NaN":   {with(1, 1, math.NaN()), 1, nil, expm.ErrInvalid},
		"t = -1":           {with(0, 0, 1), -1, nil, expm.ErrInvalid},
		"t = +Inf":         {with(0, 0, 1), math.Inf(1), nil, expm.ErrInvalid},
		"too large":        {with(0, 0, 1), 710, nil, expm.ErrOverflow},
		"Ends":             {with(0, 0, 1), 1, &expm.Settings{Ends: [2]expm.End{expm.Reflecting}}, expm.ErrUnsupported},
		"Tol = 2":          {with(0, 0, 1), 1, &expm.Settings{Tol: 2}, expm.ErrInvalid},
		"order 2000000000": {toeplitz.Tridiag{N: 2e9, Sub: 1}, 1, nil, expm.ErrTooLarge},
	} {
		if _, err := expm.NewGeneral(c.a, c.time, c.s); !errors.Is(err, c.want) || !strings.Contains(err.Error(), text) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestOddNumbersInAGeneral(t *testing.T) {
	t.Parallel()
	odd := []float64{0, 1e-320, 1e-300, 1e-100, 1e-20, 1, 1e20, 1e100, 1e300, math.MaxFloat64}
	rng := trial.NewRand()
	for range trial.Cases(1000) {
		n := 1 + rng.IntN(6)
		rate := func(float64) float64 { return trial.Pick(rng, 1, 1, 1, trial.Pick(rng, odd[:9]...)) }
		a, end := birthDeath(n, rate, rate), trial.Pick(rng, odd...)
		isGenerator := rng.IntN(2) == 0
		if !isGenerator {
			i := rng.IntN(n)
			j := min(n-1, i+rng.IntN(2))
			a.SetBand(i, j, trial.Pick(rng, odd...))
			a.SetBand(n-1, n-1, -trial.Pick(rng, odd...))
		}
		m, err := expm.NewGeneral(a, end, nil)
		if !isGenerator && (errors.Is(err, expm.ErrOverflow) || errors.Is(err, expm.ErrTooLarge)) {
			continue
		}
		if err != nil {
			t.Fatalf("%v, t = %v: %v", trial.Rows(a), end, err)
		}
		var sums, transposed mat.VecDense
		ones := mat.NewVecDense(n, slices.Repeat([]float64{1}, n))
		m.MulVecTo(&sums, false, ones)
		m.MulVecTo(&transposed, true, ones)
		totals := []float64{mat.Sum(m), mat.Sum(&sums), mat.Sum(&transposed)}
		if !(slices.Min(totals) >= 0) || isGenerator && trial.MaxDiff(totals, slices.Repeat([]float64{float64(n)}, 3)) > 1e-10 {
			t.Errorf("%v, t = %v: the totals are %v", trial.Rows(a), end, totals)
		}
	}
}

// Where a chain dies out, a contour in substeps is often tried and turned down, and another method takes its place.
func TestGeneralThatDiesOut(t *testing.T) {
	t.Parallel()
	linear := func(n int, birth, death float64) mat.Banded { // of the states 1 to n, in forward form
		a := birthDeath(n, func(i float64) float64 { return birth * (i + 1) }, func(i float64) float64 { return death * (i + 1) })
		a.SetBand(0, 0, a.At(0, 0)-death)
		return a.TBand()
	}
	var scaled mat.Dense
	scaled.Scale(10, linear(20, 0.1, 1))
	want := real(oracle.Exp(trial.Rows(&scaled))[0][10])
	unit := make([]float64, 20)
	unit[10] = 1
	if got := fault.Must(expm.NewGeneral(linear(20, 0.1, 1), 10, nil)).Apply(nil, unit)[0]; !(math.Abs(got-want) < 1e-14) || math.Abs(want-1.0984e-3) > 1e-7 {
		t.Fatalf("got %v, want %v", got, want)
	}
	record := trial.NewRecord(t, "products of a NewGeneral that dies out, over their allowance")
	trial.Check(t, 300, func(t *rapid.T, rng trial.Rand) {
		n, time := 5+rng.IntN(40), rng.LogUniform(1, 100)
		a := linear(n, rng.LogUniform(0.01, 1), 1)
		a = trial.Pick(rng, a, a.TBand())
		m := fault.Must(expm.NewGeneral(a, time, nil))
		var entries mat.Dense
		m.DenseTo(&entries)
		x := trial.Vector[float64](rng, n)
		diff := trial.MaxDiff(m.Apply(nil, x), trial.Times(trial.Rows(&entries), x))
		record.Check(t, diff/mat.Norm(&entries, math.Inf(1))/productLimit(a, time, false), 1, trial.Rows(a), time)
	})
}

// Rounding makes the transpose of this matrix seem to overflow, and not the matrix itself.
func TestGeneralWhoseTransposeHasNoPlan(t *testing.T) {
	a := mat.NewTridiag(5, []float64{1e-100, 1e20, 1e20, 1}, []float64{-1, -1e-100, -1e100, -1e20, 0}, []float64{1, 1e-300, 1e20, 1})
	m, err := expm.NewGeneral(a, 1e20, nil)
	if runtime.GOARCH != "amd64" && errors.Is(err, expm.ErrOverflow) {
		t.Skip("with fused products and sums the matrix itself seems to overflow")
	}
	if err != nil {
		t.Fatal(err)
	}
	var got mat.VecDense
	m.MulVecTo(&got, true, mat.NewVecDense(5, []float64{1, 0, 0, 0, 0}))
	if want := mat.Row(nil, 0, m); !(trial.MaxDiff(got.RawVector().Data, want) < 1e-13) {
		t.Errorf("got %v, want %v", got.RawVector().Data, want)
	}
}

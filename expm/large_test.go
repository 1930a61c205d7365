package expm_test

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

func TestAgainstGonum(t *testing.T) {
	t.Parallel()
	rng, record := trial.NewRand(), trial.NewRecord(t, "gonum")
	for i := range trial.Cases(60) {
		// Normal entries, as in the paper's Table 6.1.
		a := toeplitz.Tridiag{N: i + 1, Sub: rand.New(rng).NormFloat64(), Diag: rand.New(rng).NormFloat64(), Super: rand.New(rng).NormFloat64()}
		if i%6 == 5 && !testing.Short() {
			a.N = 60 + rng.IntN(240)
		}
		if i%4 < 2 {
			a.Super = a.Sub
		}
		var want mat.Dense
		want.Exp(a)
		rows := trial.Rows(&want)
		record.Check(t, errorOf(t, fault.Must(expm.New(a, nil)), nil, rows, rng), 1e-13, "New", a)
		if a.N > 30 && max(math.Abs(a.Sub), math.Abs(a.Super)) < 2.5 { // where 25 diagonals are enough
			record.Check(t, errorOf(t, fault.Must(expm.BandedPsi(a, 25, nil)), nil, rows, rng), 1e-13, "BandedPsi", a)
		}
	}
}

func TestKnownValues(t *testing.T) {
	const n = trillion
	entry := func(sub, diag, super float64, below int) float64 {
		return fault.Must(expm.New(toeplitz.Tridiag{N: n, Sub: sub, Diag: diag, Super: super}, nil)).At(n/2+below, n/2)
	}
	rotated := fault.Must(expm.New(toeplitz.Tridiag{N: 2, Sub: -3000, Super: 3000}, nil)).Apply(nil, []float64{1, 1})
	// The Hadamard factor of Ψ overflows here and its Bessel values underflow.
	psi := fault.Must(expm.Psi(toeplitz.Tridiag{N: 1000, Sub: 4, Diag: -4.01, Super: 0.01}, nil))
	for name, pair := range map[string][2]float64{
		"lopsided":    {entry(1000, -1001, 1, 999), 0.012608320282218996},
		"balanced":    {entry(500, -1100, 600, 10), 4.8670412576955433e-5},
		"rotation, 0": {rotated[0], -0.75649222560293241},
		"rotation, 1": {rotated[1], -1.1948721741685686},
		"Ψ row sum":   {mat.Norm(psi, math.Inf(1)), 1},
	} {
		if !(math.Abs(pair[0]/pair[1]-1) < 2e-15) {
			t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
		}
	}
	if lower, upper := fault.Must(expm.New(diffusion(n, 1), &expm.Settings{Tol: 1e-16})).Bandwidth(); lower != 17 || upper != 17 {
		t.Errorf("bandwidths %d and %d, want 17", lower, upper)
	}
	x := []float64{3, -1, 1e-310}
	if got := fault.Must(expm.New(toeplitz.Tridiag{N: 3}, nil)).Apply(nil, x); trial.MaxDiff(got, x) > 1e-309 {
		t.Errorf("the identity gave %v", got)
	}
	if got := fault.Must(expm.New(diffusion(3, 5), nil)).Apply(x, make([]float64, 3)); slices.Max(got) != 0 || slices.Min(got) != 0 {
		t.Errorf("a zero vector gave %v", got)
	}
}

func TestPromiseSineModes(t *testing.T) {
	t.Parallel()
	n, record := 200003, trial.NewRecord(t, "sine modes")
	if testing.Short() {
		n = 20011
	}
	modes := []int{1, 2, 7, 40, 1001, n / 3, n}
	sum := func(mu float64) []float64 {
		x := make([]float64, n)
		for _, m := range modes {
			weight := math.Exp(-4*mu*math.Pow(math.Sin(math.Pi*float64(m)/float64(2*n+2)), 2)) / float64(len(modes))
			for j := range x {
				x[j] += weight * math.Sin(math.Pi*float64(int64(m)*int64(j+1)%int64(2*n+2))/float64(n+1))
			}
		}
		return x
	}
	x := sum(0)
	for mu := 1e-3; mu < 1.1e11; mu *= math.Sqrt(10) {
		got := fault.Must(expm.New(diffusion(n, mu), &expm.Settings{Workers: 1})).Apply(nil, x)
		record.Check(t, trial.MaxDiff(got, sum(mu)), 2e-14, mu)
		if math.Mod(math.Round(2*math.Log10(mu)), 4) == 2 { // negated, it is the same with every other sign flipped
			negated := fault.Must(expm.New(toeplitz.Tridiag{N: n, Sub: -mu, Diag: -2 * mu, Super: -mu}, nil))
			record.Check(t, trial.MaxDiff(alternated(negated.Apply(nil, alternated(x))), sum(mu)), 2e-14, -mu)
		}
		for _, workers := range []int{2, 7} {
			y := slices.Clone(x)
			if fault.Must(expm.New(diffusion(n, mu), &expm.Settings{Workers: workers})).Apply(y, y); !slices.Equal(y, got) {
				t.Errorf("μ = %v: %d workers in place change the result", mu, workers)
			}
		}
	}
}

// Some processors write a long output past the cache, whole cache lines at a time.
func TestLineBeyondTheCache(t *testing.T) {
	const n, mode, mu = 1<<19 + 77, 100_003, 1.0
	defer func(length int) { vec.StreamLength = length }(vec.StreamLength)
	vec.StreamLength = n
	x, want := make([]float64, n), make([]float64, n)
	decay := math.Exp(-4 * mu * math.Pow(math.Sin(math.Pi*mode/(2*n+2)), 2))
	for j := range x {
		x[j] = math.Sin(math.Pi * float64(mode*int64(j+1)%(2*n+2)) / (n + 1))
		want[j] = decay * x[j]
	}
	inPlace, buffer := slices.Clone(x), make([]float64, n+8)
	fault.Must(expm.New(diffusion(n, mu), nil)).Apply(inPlace, inPlace)
	trial.NewRecord(t, "long line").Check(t, trial.MaxDiff(inPlace, want), 2e-14)
	for shift, workers := range []int{1, 1, 2, 3} {
		clear(buffer)
		m := fault.Must(expm.New(diffusion(n, mu), &expm.Settings{Workers: workers}))
		if !slices.Equal(m.Apply(buffer[shift:][:n], x), inPlace) {
			t.Errorf("dst shifted by %d, on %d workers, differs from the product in place", shift, workers)
		}
	}
}

func alternated(x []float64) []float64 {
	x = slices.Clone(x)
	for i := 1; i < len(x); i += 2 {
		x[i] = -x[i]
	}
	return x
}

func TestNothingTurnsNegative(t *testing.T) {
	t.Parallel()
	trial.Check(t, 300, func(t *rapid.T, rng trial.Rand) {
		n, mu, skew := int(rng.LogUniform(1, 1e5)), rng.LogUniform(1e-3, 1e11), trial.Pick(rng, 0, 0, rng.LogUniform(1e-6, 1), -1)
		a := toeplitz.Tridiag{N: n, Sub: mu * (1 + skew), Diag: -2 * mu, Super: mu * (1 - skew)}
		s := &expm.Settings{Ends: randomEnds(rng, toeplitz.CTridiag{Sub: complex(skew, 0)}), Tol: trial.Pick(rng, 0, 0, 1e-5)}
		m := fault.Must(expm.New(a, s))
		if n < 3000 && rng.IntN(3) == 0 {
			m = trial.Pick(rng, fault.Must(expm.Phi(1, a, s)), fault.Must(expm.Psi(a, nil)), fault.Must(expm.BandedPsi(a, rng.IntN(n), nil)))
		}
		x, first := make([]float64, n), rng.IntN(n)
		for i := first; i < min(n, first+int(rng.LogUniform(1, 1e5))); i++ {
			x[i] = 1
		}
		if least := slices.Min(m.Apply(x, x)); !(least >= 0) || !(m.At(first, 0) >= 0) {
			t.Errorf("%+v, %+v: least value %v, entry %v", a, s, least, m.At(first, 0))
		}
	})
}

func TestGroupLaws(t *testing.T) {
	t.Parallel()
	semigroup, transpose, unitary := trial.NewRecord(t, "semigroup"), trial.NewRecord(t, "transpose"), trial.NewRecord(t, "unitary")
	trial.Check(t, 150, func(t *rapid.T, rng trial.Rand) {
		a := rng.Tridiag(5000, rng.IntN(2) == 0)
		a.Diag = complex(-cmplx.Abs(a.Sub+cmplx.Conj(a.Super)), imag(a.Diag)) // a contraction, so errors do not grow
		s, x := &expm.Settings{Ends: randomEnds(rng, a)}, trial.Vector[complex128](rng, a.N)
		limit := 2e-15 * (10 + cmplx.Abs(a.Sub) + cmplx.Abs(a.Diag) + cmplx.Abs(a.Super))
		m := fault.Must(expm.NewC(a, s))
		half, quarter := fault.Must(expm.NewC(a.Scaled(0.5), s)), fault.Must(expm.NewC(a.Scaled(0.25), s))
		semigroup.Check(t, trial.MaxDiff(half.Apply(nil, quarter.Apply(nil, quarter.Apply(nil, x))), m.Apply(nil, x)), limit, a, s)

		var got mat.CDense
		m.MulTo(&got, true, mat.NewCDense(a.N, 1, x))
		transpose.Check(t, trial.MaxDiff(got.RawCMatrix().Data, fault.Must(expm.NewC(a.T().(toeplitz.CTridiag), s)).Apply(nil, x)), limit, a, s)

		wave := toeplitz.CTridiag{N: a.N, Sub: a.Sub, Diag: complex(0, imag(a.Diag)), Super: -cmplx.Conj(a.Sub)}
		y := fault.Must(expm.NewC(wave, &expm.Settings{Ends: randomEnds(rng, wave)})).Apply(nil, x)
		length := func(v []complex128) float64 { return mat.NewVecDense(2*a.N, scalar.Floats(v)).Norm(2) }
		unitary.Check(t, math.Abs(length(y)/length(x)-1), 2e-14, wave)
	})
}

// Every combination of extreme arguments gives a finite answer or a named error.
func TestExtremeArguments(t *testing.T) {
	t.Parallel()
	rng := trial.NewRand()
	values := []float64{0, 5e-324, 1e-300, 1, 700, 1e9, 1e18, 1e150, 1e300, math.MaxFloat64}
	part := func() float64 { return trial.Pick(rng, values...) * trial.Pick(rng, 1.0, -1) }
	for range trial.Cases(3000) {
		entry := func() complex128 { return complex(part(), 0) }
		if rng.IntN(2) == 0 {
			entry = func() complex128 { return complex(trial.Pick(rng, 0, part()), part()) }
		}
		a := toeplitz.CTridiag{N: trial.Pick(rng, 1, 2, 3, 40, trillion, math.MaxInt), Sub: entry()}
		a.Super = trial.Pick(rng, entry(), a.Sub, -a.Sub)
		if a.Diag = trial.Pick(rng, entry(), -a.Sub-a.Super); !scalar.Finite(a.Diag) {
			continue
		}
		s, k, d := &expm.Settings{Ends: randomEnds(rng, a)}, trial.Pick(rng, 0, 0, 0, 1, 4), trial.Pick(rng, 0, 5, math.MaxInt)
		if rng.IntN(4) == 0 {
			c, err := expm.CBandedPsi(a, d, nil)
			checkFinite(t, c, err, a, "Ψ", d)
			m, err := expm.BandedPsi(trial.RealPart(a), d, nil)
			checkFinite(t, m, err, trial.RealPart(a), "Ψ", d)
			continue
		}
		c, err := expm.CPhi(k, a, s)
		checkFinite(t, c, err, a, k, s)
		m, err := expm.Phi(k, trial.RealPart(a), s)
		checkFinite(t, m, err, trial.RealPart(a), k, s)
	}
}

func checkFinite[T scalar.Number](t *testing.T, m result[T], err error, input ...any) {
	t.Helper()
	if err != nil {
		if !errors.Is(err, expm.ErrOverflow) && !errors.Is(err, expm.ErrTooLarge) {
			t.Errorf("%+v: %v", input, err)
		}
		return
	}
	defer func() {
		if cause := recover(); cause != nil {
			t.Errorf("%+v: panic: %v", input, cause)
		}
	}()
	n, _ := m.Dims()
	if n > 1000 {
		return // the tables of the widest kernels take too long for a quick test
	}
	x := make([]T, n)
	x[0] = 0.5
	for _, v := range append(m.Apply(x, x), m.At(0, n-1), m.At(n-1, 0), m.At(n/2, n/2)) {
		if !scalar.Finite(v) {
			t.Errorf("%+v: got %v", input, v)
			return
		}
	}
}

func TestLimits(t *testing.T) {
	const most = math.MaxFloat64
	m, err := expm.CPhi(4, toeplitz.CTridiag{N: 40, Sub: complex(-most, -most), Diag: -1i, Super: complex(1e9, -most)}, nil)
	checkFinite(t, m, err, "a tilt that overflows")
	m, err = expm.CPsi(toeplitz.CTridiag{N: 2, Sub: 1e150 + 1e9i, Diag: -2e150, Super: 1e150 - 1i}, nil)
	checkFinite(t, m, err, "exponents that differ by rounding")

	periodic := &expm.Settings{Ends: allEnds[1]}
	for _, c := range []struct {
		a        toeplitz.Tridiag
		s        *expm.Settings
		err      error
		diagonal float64 // the last entry, if there is no error
	}{
		{a: diffusion(math.MaxInt, 1), diagonal: 0.21526928924893765},
		{a: diffusion(math.MaxInt, 1), s: periodic, diagonal: 0.30850832255367105},
		{a: diffusion(math.MaxInt, 1e300)},
		{a: diffusion(math.MaxInt, 1e300), s: periodic, diagonal: 1.0 / math.MaxInt},
		{a: diffusion(math.MaxInt, 1e15), err: expm.ErrTooLarge},
		{a: toeplitz.Tridiag{N: math.MaxInt, Sub: 1e300, Super: 1e300}, err: expm.ErrOverflow},
		{a: toeplitz.Tridiag{N: 1, Diag: 709}, diagonal: math.Exp(709)},
		{a: toeplitz.Tridiag{N: 1, Diag: 710}, err: expm.ErrOverflow},
		{a: toeplitz.Tridiag{N: 1, Diag: -740}, diagonal: math.Exp(-740)},
	} {
		m, err := expm.New(c.a, c.s)
		if !errors.Is(err, c.err) {
			t.Errorf("%+v: got %v, want %v", c.a, err, c.err)
		} else if err == nil && !(math.Abs(m.At(c.a.N-1, c.a.N-1)-c.diagonal) <= 1e-15*c.diagonal) {
			t.Errorf("%+v: got %v, want %v", c.a, m.At(c.a.N-1, c.a.N-1), c.diagonal)
		}
	}
}

// trillion is an order that no dense matrix could have.
const trillion int = min(1_000_000_000_000, math.MaxInt)

// φ_k(A) has the eigenvectors of A.
func TestPromiseLongPhi(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "φ_k on long lines")
	trial.Check(t, 40, func(t *rapid.T, rng trial.Rand) {
		n, k, ends := int(rng.LogUniform(300, 2e5)), 1+rng.IntN(4), trial.Pick(rng, allEnds...)
		mu := math.Round(rng.LogUniform(100, 200*float64(n)*float64(n)))
		a := diffusion(n, mu)
		a.Diag -= math.Round(trial.Pick(rng, 0, 0, rng.LogUniform(1, mu/10)))
		m, norm := fault.Must(expm.Phi(k, a, &expm.Settings{Ends: ends})), 0.0
		for _, mode := range []int{0, int(rng.LogUniform(1, float64(n)/2))} {
			gaps, offset, phase := 0.0, 0.5, 0.0
			for _, end := range ends {
				gaps += map[expm.End]float64{expm.Absorbing: 0.5}[end]
			}
			if ends[0] == expm.Absorbing {
				offset, phase = 1, math.Pi/2
			}
			cycles := float64(mode)*map[bool]float64{true: 2, false: 1}[ends[0] == expm.Periodic] + gaps
			x, length := make([]float64, n), float64(n)+gaps
			for j := range x {
				x[j] = math.Cos(math.Pi*math.Mod(cycles*(float64(j)+offset), 2*length)/length - phase)
			}
			lambda := a.Diag + 2*mu - 4*mu*math.Pow(math.Sin(math.Pi*cycles/length/2), 2)
			gain := real(oracle.Phi(k, [][]complex128{{complex(lambda, 0)}})[0][0])
			norm = max(norm, gain)
			y := m.Apply(nil, x)
			floats.Scale(gain, x)
			record.Check(t, trial.MaxDiff(y, x)/norm, 1e-11, k, a, ends, mode)
		}
	})
}

func TestManyColumns(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "MulTo against Apply")
	trial.Check(t, 100, func(t *rapid.T, rng trial.Rand) {
		n, k, trans := int(rng.LogUniform(2, 3000)), int(rng.LogUniform(4, 700)), rng.IntN(2) == 0
		a := diffusion(n, rng.LogUniform(0.1, float64(n*n)/4))
		drift := trial.Pick(rng, 0, min(a.Sub, rng.Float64()*float64(n)/3))
		a.Sub, a.Super = a.Sub+drift, a.Super-drift
		m, b := fault.Must(expm.New(a, nil)), mat.NewDense(n, k, trial.Vector[float64](rng, n*k))
		odd := [2]int{rng.IntN(k), rng.IntN(k)} // a spike, and perhaps a tiny column
		b.SetCol(odd[0], make([]float64, n))
		b.Set(rng.IntN(n), odd[0], 1)
		tiny := b.Slice(0, n, odd[1], odd[1]+1).(*mat.Dense)
		tiny.Scale(trial.Pick(rng, 1, 1e-306), tiny)
		var got mat.Dense
		m.MulTo(&got, trans, b)
		for _, j := range []int{odd[0], odd[1], 0, k - 1} {
			var want mat.VecDense
			m.MulVecTo(&want, trans, b.ColView(j))
			record.Check(t, trial.MaxDiff(mat.Col(nil, j, &got), want.RawVector().Data)/mat.Norm(b.ColView(j), math.Inf(1)), 4e-15, a, k, j)
		}
		if lowest := mat.Min(got.ColView(odd[0])); lowest < 0 {
			t.Fatalf("%+v: a spike gives %v", a, lowest)
		}
	})
}

package expm_test

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

// withCorners gives a matrix corners of any kind, and rounds it so that no sum is nearly 0.
func withCorners(a toeplitz.CTridiag, rng trial.Rand) toeplitz.Quasi {
	if rng.IntN(10) == 0 {
		a.Super = 0
	}
	r := trial.RealPart(exactSums(a))
	if math.Abs(r.Diag+r.Sub+r.Super) < 1e-12*-r.Diag {
		r.Diag = -r.Sub - r.Super
	}
	limit, z := max(r.Sub, r.Super), math.Sqrt(r.Sub*r.Super)
	corner := func() float64 {
		return trial.Pick(rng, 0, r.Sub, r.Super, -limit, limit*rng.Uniform(-1, 1), min(limit, z*rng.Uniform(0.9, 1.1)), limit*(1-rng.LogUniform(1e-7, 0.1)))
	}
	first, last := corner(), corner()
	switch rng.IntN(6) {
	case 0:
		first, last = r.Sub, r.Super
	case 1:
		first, last = r.Super, r.Sub
	case 2:
		last = first
	}
	return toeplitz.Quasi{N: r.N, Sub: r.Sub, Diag: r.Diag, Super: r.Super, First: r.Diag + first, Last: r.Diag + last}
}

func TestPromiseQuasiEntries(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "each entry of a Quasi, over its allowance")
	trial.Check(t, 250, func(t *rapid.T, rng trial.Rand) {
		a := lopsided(rng, 12)
		a.Diag = trial.Pick(rng, a.Diag, -a.Sub-a.Super)
		longest := min(1e6, 1e8/cmplx.Abs(a.Diag)) // the oracle's exponents have 32 bits
		q := withCorners(a.Scaled(complex(trial.Pick(rng, 1, 1, rng.LogUniform(1, longest)), 0)), rng)
		if m, err := expm.NewQuasi(q, nil); !errors.Is(err, expm.ErrOverflow) {
			checkEntries(t, record, fault.Must(m, err), toeplitzPart(q), trial.Rows(q), rng)
		}
	})
}

func toeplitzPart(q toeplitz.Quasi) toeplitz.CTridiag {
	return toeplitz.CTridiag{N: q.N, Sub: complex(q.Sub, 0), Diag: complex(q.Diag, 0), Super: complex(q.Super, 0)}
}

// longQuasi returns a matrix above order 64, from a narrow kernel to many crossings.
func longQuasi(rng trial.Rand, maxN float64) toeplitz.Quasi {
	n := rng.LogUniform(65, maxN)
	skew := trial.Pick(rng, 0, rng.LogUniform(1e-3, 30)/n, rng.Float64())
	mu := min(n/skew/2, n*n/2) * trial.Pick(rng, rng.LogUniform(1e-5, 1), rng.LogUniform(0.1, 10), rng.LogUniform(1, 1e4))
	skew *= trial.Pick(rng, 1.0, -1)
	return withCorners(toeplitz.CTridiag{N: int(n), Sub: complex(mu*(1+skew), 0), Diag: complex(-2*mu, 0), Super: complex(mu*(1-skew), 0)}, rng)
}

func TestPromiseQuasiProducts(t *testing.T) {
	t.Parallel()
	record, tiny := trial.NewRecord(t, "products of a Quasi"), trial.NewRecord(t, "with a tiny Tol, over their allowance")
	trial.Check(t, 50, func(t *rapid.T, rng trial.Rand) {
		q, k := longQuasi(rng, trial.Pick(rng, 130.0, 130, 130, 400)), trial.Pick(rng, 0, 0, 0, 0, 1+rng.IntN(4))
		m, err := expm.QuasiPhi(k, q, nil)
		if errors.Is(err, expm.ErrOverflow) {
			return
		}
		var got, want mat.VecDense
		entries, x, trans := mat.NewDense(q.N, q.N, nil), mat.NewVecDense(q.N, trial.Vector[float64](rng, q.N)), rng.IntN(3) == 0
		fault.Must(m, err).DenseTo(entries)
		if trans {
			entries = mat.DenseCopyOf(entries.T())
		}
		m.MulVecTo(&got, trans, x)
		want.MulVec(entries, x)
		limit := min(1e-11, promise(toeplitz.CTridiag{Sub: complex(q.Sub+q.Super, 0), Diag: complex(q.Diag, 0), Super: complex(float64(5000*k), 0)}, 1))
		record.Check(t, trial.MaxDiff(got.RawVector().Data, want.RawVector().Data)/max(1e-290, mat.Norm(entries, math.Inf(1))), limit, k, q, trans)
		if tol := trial.Pick(rng, 1e-300, 1e-40); k == 0 {
			checkTinyTol(t, tiny, fault.Must(expm.NewQuasi(q, &expm.Settings{Tol: tol})), toeplitzPart(q), tol, rng, q)
		}
	})
}

func TestPromiseQuasiPhi(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "φ_k of a Quasi")
	trial.Check(t, 80, func(t *rapid.T, rng trial.Rand) {
		k := 1 + rng.IntN(4)
		a := lopsided(rng, 20/(k+1))
		a.Diag = trial.Pick(rng, a.Diag, -a.Sub-a.Super, 3*a.Diag)
		q := withCorners(a, rng)
		m, err := expm.QuasiPhi(k, q, nil)
		record.Check(t, errorOf(t, m, err, oracle.Phi(k, trial.Rows(q)), rng), 1e-11, k, q)
	})
}

// Drift with growth makes a hump, which magnifies the errors of a doubling.
func TestPromiseQuasiPhiOverAHump(t *testing.T) {
	t.Parallel()
	m := fault.Must(expm.QuasiPhi(1, toeplitz.Quasi{N: 65, Sub: 300, Last: -300}, nil))
	if got := m.Apply(nil, slices.Repeat([]float64{1}, 65))[63]; !(math.Abs(got/1.14534919775e67-1) < 1e-11) {
		t.Errorf("got %v", got)
	}
	record := trial.NewRecord(t, "products of φ_k with drift and growth")
	trial.Check(t, 30, func(t *rapid.T, rng trial.Rand) {
		rate, n := rng.LogUniform(3, trial.Pick(rng, 3000, 3000, 1e12)), int(rng.LogUniform(65, 150))
		against := rate * trial.Pick(rng, 0, rng.LogUniform(1e-6, 1))
		a := toeplitz.CTridiag{N: n, Sub: complex(rate, 0), Diag: complex(-trial.Pick(rng, 0, rate*rng.Float64(), 2*math.Sqrt(rate*against), rate+against), 0), Super: complex(against, 0)}
		q, k := withCorners(a, rng), 1+rng.IntN(4)
		if rng.IntN(2) == 0 {
			q.Sub, q.Super = q.Super, q.Sub
		}
		m, err := expm.QuasiPhi(k, q, nil)
		if errors.Is(err, expm.ErrOverflow) {
			return
		}
		var entries mat.Dense
		var want mat.VecDense
		fault.Must(m, err).DenseTo(&entries)
		x := trial.Pick(rng, trial.Vector[float64](rng, n), slices.Repeat([]float64{1}, n))
		want.MulVec(&entries, mat.NewVecDense(n, x))
		if norm := mat.Norm(&entries, math.Inf(1)); norm < 1e300 {
			record.Check(t, trial.MaxDiff(m.Apply(nil, x), want.RawVector().Data)/norm, 1e-11, k, q)
		}
	})
}

// Small whole numbers make matrices that are singular, or have equal eigenvalues, at every scale.
func TestPromiseQuasiPhiAtLongTimes(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "φ_k of a Quasi at long times")
	trial.Check(t, 120, func(t *rapid.T, rng trial.Rand) {
		k := 1 + rng.IntN(4)
		q := toeplitz.Quasi{N: 2 + rng.IntN(10/(k+1)), Sub: float64(1 + rng.IntN(4)), Super: float64(rng.IntN(5))}
		limit := int(max(q.Sub, q.Super))
		q.First, q.Last = float64(rng.IntN(2*limit+1)-limit), float64(rng.IntN(2*limit+1)-limit)
		var spectrum mat.Eigen
		spectrum.Factorize(mat.DenseCopyOf(q), mat.EigenNone)
		top := real(slices.MaxFunc(spectrum.Values(nil), func(a, b complex128) int { return cmp.Compare(real(a), real(b)) }))
		q.Diag = -math.Ceil(top - 1e-7)
		if rng.IntN(3) == 0 && q.Super > 0 { // nearly singular
			q.Diag = -math.Ldexp(math.Ceil(math.Ldexp(top, 30)), -30) - 0x1p-40
		}
		q.First, q.Last = q.First+q.Diag, q.Last+q.Diag
		q = q.Scaled(math.Ldexp(1, trial.Pick(rng, rng.IntN(30), rng.IntN(70), rng.IntN(200))))
		m, err := expm.QuasiPhi(k, q, nil)
		record.Check(t, errorOf(t, m, err, oracle.Phi(k, trial.Rows(q)), rng), 1e-11, k, q)
	})
}

func TestQuasiPhiOfASingularMatrix(t *testing.T) {
	for _, time := range []float64{0x1p30, 0x1p47, 0x1p300} {
		if got := time * fault.Must(expm.QuasiPhi(1, toeplitz.Quasi{N: 4, Sub: 1, Diag: -2, Super: 1, First: -1.5, Last: -2}.Scaled(time), nil)).At(1, 1); !(math.Abs(got-1.5) < 1e-12) {
			t.Errorf("t = %g: got %v, want 1.5", time, got)
		}
		for _, n := range []int{2, 1024, 1 << 16} {
			null := slices.Repeat([]float64{1}, n)
			up := 1 + 1/float64(n)
			q := toeplitz.Quasi{N: n, Sub: 1, Diag: -1 - up, Super: up, First: -up, Last: -1}
			got := fault.Must(expm.QuasiPhi(1, q.Scaled(time*0x1p12), nil)).Apply(nil, null)
			if diff := trial.MaxDiff(got, null); !(diff < 1e-11*float64(n)) {
				t.Errorf("n = %d, t = %g: off by %v", n, time, diff)
			}
		}
	}
}

func queue(arrivals, service float64, n int) toeplitz.Quasi {
	return toeplitz.Quasi{N: n, Sub: arrivals, Diag: -arrivals - service, Super: service, First: -arrivals, Last: -service}
}

func TestPublishedQueue(t *testing.T) {
	for time, want := range map[float64]float64{1: 0.293646532146, 10: 0.152209903869} {
		if got := fault.Must(expm.NewQuasi(queue(5, 5.714, 16).Scaled(time), nil)).At(0, 0); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("p₀(%v) = %v, want %v", time, got, want)
		}
	}
}

func TestPromiseGeneratorsAtAnyTime(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "generators")
	trial.Check(t, 120, func(t *rapid.T, rng trial.Rand) {
		n := int(rng.LogUniform(2, 20000))
		load := trial.Pick(rng, 1, 1+rng.LogUniform(1e-14, 0.1), rng.LogUniform(0.01, 100), 0)
		time := trial.Pick(rng, rng.LogUniform(0.1, 1e10), rng.LogUniform(1e10, 1e300)) / 3
		q := queue(load, 1, n).Scaled(time)
		m, start, from := fault.Must(expm.NewQuasi(q, nil)), make([]float64, n), trial.Pick(rng, 0, n-1, rng.IntN(n))
		start[from] = 1
		p := m.Apply(nil, start)
		record.Check(t, math.Abs(dd.Total(p).Hi-1), 1e-11, "total", q, from)
		for _, i := range []int{0, n - 1, rng.IntN(n)} {
			record.Check(t, math.Abs(p[i]-m.At(i, from)), 1e-11, "entry", q, i, from)
		}
		if ratio := q.Sub / q.Super; time > 1e12 && ratio > 0 && n < 100 {
			record.Check(t, math.Abs(m.LogAt(n-1, from)-m.LogAt(0, from)-float64(n-1)*math.Log(ratio)), 1e-11, "geometric", q, from)
		}
	})
}

func TestBadQuasi(t *testing.T) {
	for _, c := range []struct {
		a     toeplitz.Quasi
		end   expm.End
		kind  error
		names string
	}{
		{toeplitz.Quasi{N: 1}, 0, expm.ErrInvalid, "N = 1"},
		{toeplitz.Quasi{N: 2, Last: math.NaN()}, 0, expm.ErrInvalid, "Last = NaN"},
		{toeplitz.Quasi{N: 2, Sub: -1}, 0, expm.ErrUnsupported, "Sub = -1"},
		{toeplitz.Quasi{N: 2, Sub: 1, First: 1.001}, 0, expm.ErrUnsupported, "First = 1.001"},
		{toeplitz.Quasi{N: 2}, expm.Periodic, expm.ErrUnsupported, "Ends"},
		{toeplitz.Quasi{N: 9, Sub: 900, Super: 800, First: 3}, 0, expm.ErrOverflow, "off Diag, First and Last"},
	} {
		if _, err := expm.NewQuasi(c.a, &expm.Settings{Ends: [2]expm.End{c.end, c.end}}); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.names) {
			t.Errorf("got %v, want %v with %q", err, c.kind, c.names)
		}
	}
}

// With both ends absorbing, pure births leave the first state as fast as they pile up in the last.
func TestQuasiAtTheEdgesOfFloat64(t *testing.T) {
	for _, rate := range []float64{1e10, 1e154, 1e300} {
		m := fault.Must(expm.NewQuasi(toeplitz.Quasi{N: 3, Sub: rate, Diag: -rate, Super: 1e-300}, nil))
		if got := m.At(2, 0); !(math.Abs(got/(rate-1)-1) < 1e-12) || !(math.Abs(m.At(0, 0)-1) < 1e-12) || math.IsNaN(m.LogAt(1, 2)) {
			t.Errorf("rate %v: entries %v and %v, and the logarithm %v", rate, got, m.At(0, 0), m.LogAt(1, 2))
		}
	}
	for _, rate := range []float64{1e200, 1e308} {
		m := fault.Must(expm.NewQuasi(toeplitz.Quasi{N: 2, Sub: rate, First: -rate, Last: -rate}, nil))
		if got := m.LogAt(1, 0); !(math.Abs(got/rate+1) < 1e-13) {
			t.Errorf("rate %v: the logarithm is %v", rate, got)
		}
	}
	const least = math.SmallestNonzeroFloat64
	phi := fault.Must(expm.QuasiPhi(2, toeplitz.Quasi{N: 100, Diag: -least, Super: least, First: -least}, nil))
	if got := phi.Apply(nil, slices.Repeat([]float64{1}, 100))[7]; got != 0.5 {
		t.Errorf("φ₂ of nearly 0 gives %v", got)
	}
	// After an endless time φ₁ of a generator, like its exponential, gives the steady state.
	start := []float64{0, 0, 1}
	if got := fault.Must(expm.QuasiPhi(1, queue(1, 2, 3).Scaled(1e150), nil)).Apply(nil, start); !(trial.MaxDiff(got, []float64{4.0 / 7, 2.0 / 7, 1.0 / 7}) < 1e-11) {
		t.Errorf("φ₁ of a queue gives %v", got)
	}
}

package bessel_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	"github.com/triexp/triexp/bessel"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
)

// relative returns the relative error, allowing for the spacing of subnormals.
func relative(got, want float64) float64 {
	if got == want {
		return 0
	}
	return math.Abs(got-want) / max(math.Abs(want), 0x1p-1022)
}

func TestHardValues(t *testing.T) {
	for name, pair := range map[string][2]float64{
		"I(0, 713)":              {bessel.I(0, 713), 6.7051282636709967e307},
		"I(3, -13.2)":            {bessel.I(3, -13.2), -42092.841662447821},
		"I(-127, 2)":             {bessel.I(-127, 2), 3.345358761443415e-214},
		"IScaled(1, 1406250000)": {bessel.IScaled(1, 1406250000), 1.0638460807867949e-5},
		"LogI(999, 2√1000)":      {bessel.LogI(999, 2*math.Sqrt(1000)), -2453.7971601946719},
		"Re CI(0, 1+2i)":         {real(bessel.CI(0, 1+2i)), 0.18785372808246172},
		"Im CI(0, 1+2i)":         {imag(bessel.CI(0, 1+2i)), 0.64616943515398072},
		"LogI(0, 1e-9)":          {bessel.LogI(0, 1e-9), 2.5e-19},
		"I(1, 1e-310)":           {bessel.I(1, 1e-310), 5e-311},
		"IScaled(7, MaxFloat64)": {bessel.IScaled(7, math.MaxFloat64), 1 / math.Sqrt(2*math.Pi) / math.Sqrt(math.MaxFloat64)},
	} {
		if !(relative(pair[0], pair[1]) < 2e-15) {
			t.Errorf("%s = %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestHardArguments(t *testing.T) {
	for _, c := range []struct {
		k int
		z complex128
	}{{1, 713}, {0, 1024}, {3349, 7975}, {999, 63.25}, {1000, 20000}, {5, 40i}, {60, 50i}, {7, -30 + 4i}, {200, 900 - 900i}} {
		want := oracle.BesselI(c.k, c.z).Scaled
		if got := bessel.CIScaled(c.k, c.z); !(cmplx.Abs(got-want) <= 1e-14*cmplx.Abs(want)) {
			t.Errorf("CIScaled(%d, %v) = %v, want %v", c.k, c.z, got, want)
		}
	}
}

func TestSpecialCases(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for _, c := range []struct {
		k                     int
		x, value, scaled, log float64
	}{
		{0, 0, 1, 1, 0}, {-4, 0, 0, 0, -inf}, {0, 5e-324, 1, 1, 0},
		{2, inf, inf, 0, inf}, {2, -inf, inf, 0, inf}, {-3, -inf, -inf, 0, inf}, {1, nan, nan, nan, nan},
		{math.MinInt, 0, 0, 0, -inf},
	} {
		got := fmt.Sprint(bessel.I(c.k, c.x), bessel.IScaled(c.k, c.x), bessel.LogI(c.k, c.x))
		if want := fmt.Sprint(c.value, c.scaled, c.log); got != want {
			t.Errorf("k = %d, x = %v: got %s, want %s", c.k, c.x, got, want)
		}
	}
	if got := bessel.I(1, -720); got != -inf {
		t.Errorf("I(1, -720) = %v", got)
	}
	if got := bessel.CI(1, complex(3, inf)); got != 0 {
		t.Errorf("CI(1, 3+∞i) = %v", got)
	}
	if got := bessel.CI(1, complex(inf, inf)); !cmplx.IsNaN(got) {
		t.Errorf("CI(1, ∞+∞i) = %v", got)
	}
}

func TestPromiseReal(t *testing.T) {
	low, high := trial.NewRecord(t, "order ≤ 100"), trial.NewRecord(t, "order > 100")
	logs := trial.NewRecord(t, "LogI")
	trial.Check(t, 1500, func(t *rapid.T, rng trial.Rand) {
		k := int(rng.LogUniform(1, 3000)) - 1
		x := trial.Pick(rng, rng.LogUniform(1e-300, 1), rng.LogUniform(1e-3, 3000), rng.LogUniform(0.3, 3)*float64(k+1)) * trial.Pick(rng, 1.0, -1)
		want, record, limit := oracle.BesselI(k, complex(x, 0)), low, 1e-14
		if k > 100 {
			record, limit = high, 2e-15*(10+math.Abs(want.LogAbs-math.Abs(x)))
		}
		k *= trial.Pick(rng, 1, -1)
		record.Check(t, relative(bessel.I(k, x), real(want.Value)), limit, k, x)
		record.Check(t, relative(bessel.IScaled(k, x), real(want.Scaled)), limit, k, x)
		logs.Check(t, math.Abs(bessel.LogI(k, x)-want.LogAbs)/(1+math.Abs(want.LogAbs)), 2e-15, k, x)
	})
}

func TestPromiseComplex(t *testing.T) {
	record := trial.NewRecord(t, "complex")
	trial.Check(t, 800, func(t *rapid.T, rng trial.Rand) {
		k := int(rng.LogUniform(1, 700)) - 1
		size := trial.Pick(rng, rng.LogUniform(1e-3, 700), rng.Uniform(0.7, 1.4)*float64(k+1), max(1, 100-float64(k))+rng.Uniform(-1, 1))
		z := trial.Pick(rng, complex(0, size), cmplx.Rect(size, rng.Uniform(-4, 4)), cmplx.Rect(size, math.Pi/2-rng.LogUniform(1e-6, 0.5)))
		z = trial.Pick(rng, z, -z, cmplx.Conj(z))
		want := oracle.BesselI(k, z).Scaled
		envelope := max(math.Hypot(cmplx.Abs(want), cmplx.Abs(oracle.BesselI(k+1, z).Scaled)), 0x1p-1022)
		record.Check(t, cmplx.Abs(bessel.CIScaled(k, z)-want)/envelope, 1e-15*(20+size+float64(k)), k, z)
	})
}

// Far beyond the oracle's reach, e^{-x}·I_k(x) is a Gaussian with a known correction.
func TestHugeOrders(t *testing.T) {
	for _, k := range []int{1 << 30, math.MaxInt, math.MinInt} {
		x := float64(k) * float64(k) / 8
		want := math.Exp(-4) / math.Sqrt(2*math.Pi*x)
		if got := bessel.IScaled(k, x); !(relative(got, want) < 1e-14) {
			t.Errorf("IScaled(%d, %v) = %v, want %v", k, x, got, want)
		}
		log, _ := math.Lgamma(math.Abs(float64(k)) + 1)
		if got := bessel.LogI(k, 2); !(relative(got, -log) < 1e-14) || bessel.I(k, 2) != 0 {
			t.Errorf("LogI(%d, 2) = %v, want %v", k, got, -log)
		}
	}
}

func TestImaginaryAxis(t *testing.T) {
	for _, k := range []int{0, 1, 6, 999, 100_000} {
		for _, y := range []float64{0.97 * float64(k+1), float64(k + 1), 1.01 * float64(k+1), 3e5, 1e9, 1e18} {
			want := complex(math.Jn(k, y), 0) * []complex128{1, 1i, -1, -1i}[k%4]
			if got := bessel.CI(k, complex(0, y)); !(cmplx.Abs(got-want) < 1e-11*math.Hypot(cmplx.Abs(want), math.Jn(k+1, y))+1e-300) {
				t.Errorf("CI(%d, %vi) = %v, want %v", k, y, got, want)
			}
		}
	}
	// At the turning point J_k(k) tends to Γ(1/3) / (2^(2/3)·3^(1/6)·π·∛k).
	const k = 1 << 30
	want := math.Gamma(1.0/3) / (math.Cbrt(4*k) * math.Pow(3, 1.0/6) * math.Pi)
	if got := bessel.CI(k, complex(0, k)); !(relative(real(got), want) < 1e-12) {
		t.Errorf("CI(k, ik) = %v, want %v", got, want)
	}
}

func TestSequences(t *testing.T) {
	for _, z := range []complex128{0, 5e-324, 1e-200, 1e-9, 2, -35, 900, 2e10, 1e300, 40i, -3 + 700i, 1e7i, cmplx.Rect(50, 1), complex(math.Inf(-1), 0)} {
		for _, n := range []int{0, 1, 2, 3, 1500, 200_000} {
			values, parts := make([]complex128, n), make([]float64, n)
			bessel.CIScaledSeq(values, z)
			bessel.IScaledSeq(parts, real(z))
			for k := 0; k < n; k += 1 + k/8 {
				want := bessel.CIScaled(k, z)
				envelope := cmplx.Abs(want) + cmplx.Abs(bessel.CIScaled(k+1, z))
				if !(cmplx.Abs(values[k]-want) <= 3e-14*envelope+1e-322) || !(relative(parts[k], bessel.IScaled(k, real(z))) < 2e-15) {
					t.Fatalf("z = %v, order %d of %d: got %v and %v, want %v", z, k, n, values[k], parts[k], want)
				}
			}
		}
	}
}

func TestTrapezoid(t *testing.T) {
	// The rule's error is exactly its aliases: it gives Σ_m I_{k+m·nodes}.
	const k, nodes, z = -3, 7, 2 + 1i
	var want complex128
	for m := -6; m <= 6; m++ {
		want += oracle.BesselI(max(k+m*nodes, -k-m*nodes), z).Value
	}
	if got := bessel.Trapezoid(k, z, nodes); !(cmplx.Abs(got-want) < 2e-15) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := real(bessel.Trapezoid(0, 713, 300)); !(relative(got, 6.7051282636709967e307) < 1e-13) {
		t.Errorf("near overflow: got %v", got)
	}
	if got := bessel.Trapezoid(0, 1, 0); !cmplx.IsNaN(got) {
		t.Errorf("no nodes: got %v", got)
	}
}

func BenchmarkIScaled(b *testing.B) {
	for _, k := range []int{0, 50, math.MaxInt32} {
		for _, x := range []float64{1e-3, 30, 1e9, 1e300} {
			b.Run(fmt.Sprintf("k=%d/x=%g", k, x), func(b *testing.B) {
				for b.Loop() {
					bessel.IScaled(k, x)
				}
			})
		}
	}
}

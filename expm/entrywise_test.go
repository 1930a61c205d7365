package expm_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

// allowance returns δ of the package comment, for an entry of the given logarithm.
func allowance(a toeplitz.CTridiag, log float64) float64 {
	return 2e-14 * (10 + cmplx.Abs(a.Diag) + 2*math.Sqrt(cmplx.Abs(a.Sub))*math.Sqrt(cmplx.Abs(a.Super)) + math.Abs(log))
}

// lopsided returns a matrix with a, c ≥ 0 whose ratio spans 18 decades.
func lopsided(rng trial.Rand, maxN int) toeplitz.CTridiag {
	n := 2 + rng.IntN(maxN-1)
	z := trial.Pick(rng, rng.LogUniform(1e-6, 10), rng.LogUniform(0.01, 3)*float64(n*n))
	rho := trial.Pick(rng, 1, rng.LogUniform(0.5, 2), rng.LogUniform(3e-5, 3e4))
	a, c := z*rho, z/rho
	b := trial.Pick(rng, -2*z, -a-c, -2*z+rng.Uniform(-20, 20))
	return toeplitz.CTridiag{N: n, Sub: complex(a, 0), Diag: complex(b, 0), Super: complex(c, 0)}
}

// checkEntries compares At, LogAt, DenseTo, Bandwidth and a product with the oracle, each
// number relative to itself.
func checkEntries(t *rapid.T, record *trial.Record, m *expm.Matrix, a toeplitz.CTridiag, rows [][]complex128, rng trial.Rand) {
	want, logs := oracle.LogExp(rows)
	var dense mat.Dense
	m.DenseTo(&dense)
	lower, upper := m.Bandwidth()
	x := make([]float64, a.N)
	for i := range x {
		x[i] = trial.Pick(rng, 0, rng.LogUniform(1e-30, 1))
	}
	for i, y := range m.Apply(nil, x) {
		sum, limit := 0.0, 1e-300
		for j, log := range logs[i] {
			entry, got, delta := real(want[i][j]), m.At(i, j), allowance(a, max(log, -1e300))
			if got != dense.At(i, j) || got != 0 && (i-j > lower || j-i > upper) {
				t.Fatalf("At(%d, %d) = %v, but DenseTo gives %v and Bandwidth %d, %d for %v", i, j, got, dense.At(i, j), lower, upper, rows)
			}
			if got := m.LogAt(i, j); got != log {
				record.Check(t, math.Abs(got-log)/delta, 1, "LogAt", i, j, a, rows[0][0], rows[a.N-1][a.N-1])
			}
			record.Check(t, math.Abs(got-entry)/(delta*entry+1e-307), 1, "At", i, j, a)
			sum, limit = sum+entry*x[j], limit+delta*entry*x[j]
		}
		record.Check(t, math.Abs(y-sum)/limit, 1, "Apply", i, a)
	}
}

func TestPromiseEachEntry(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "each entry, over its allowance")
	trial.Check(t, 200, func(t *rapid.T, rng trial.Rand) {
		a := lopsided(rng, 16)
		ends := randomEnds(rng, a)
		if ends != allEnds[0] {
			a = exactSums(a)
			a.Diag = trial.Pick(rng, -a.Sub-a.Super, a.Diag-1) // no sum that is nearly 0
		}
		if m, err := expm.New(trial.RealPart(a), &expm.Settings{Ends: ends}); !errors.Is(err, expm.ErrOverflow) {
			checkEntries(t, record, m, a, assemble(a, ends), rng)
		}
	})
}

// With other signs entries have zeros, so the error follows the symmetric factor.
func TestPromiseEachDiagonal(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "signed entries, over their allowance")
	trial.Check(t, 120, func(t *rapid.T, rng trial.Rand) {
		a, turn := lopsided(rng, 12), trial.Pick(rng, -1, -1, 1i, cmplx.Rect(1, rng.Uniform(-3, 3)))
		a.Sub, a.Super, a.Diag = a.Sub*turn, a.Super*trial.Pick(rng, 1, -1, turn), 0
		z := cmplx.Sqrt(a.Sub * a.Super)
		a.Diag = complex(-2*real(z), 0)
		norm := trial.Distance(oracle.Exp(trial.Rows(toeplitz.CTridiag{N: a.N, Sub: z, Diag: a.Diag, Super: z})), nil)
		got := trial.Rows(fault.Must(expm.NewC(a, nil)))
		if imag(turn) == 0 {
			got = trial.Rows(fault.Must(expm.New(trial.RealPart(a), nil)))
		}
		want, logs := oracle.LogExp(trial.Rows(a))
		for i := range want {
			for j := range want {
				limit := allowance(a, logs[i][j]) * norm * math.Pow(cmplx.Abs(a.Sub/a.Super), float64(i-j)/2)
				record.Check(t, cmplx.Abs(got[i][j]-want[i][j])/limit, 1, i, j, a)
			}
		}
	})
}

// checkTinyTol compares some elements of a product with the sum over At.
func checkTinyTol(t *rapid.T, record *trial.Record, m *expm.Matrix, a toeplitz.CTridiag, tol float64, rng trial.Rand, input ...any) {
	n := a.N
	x, from, slope := make([]float64, n), trial.Pick(rng, 0, n-1, rng.IntN(n)), rng.LogUniform(1, 1e5)/float64(n)
	for j := range x {
		x[j] = math.Exp(-slope * math.Abs(float64(j-from)))
	}
	y, rows := m.Apply(nil, x), []int{0, 1, n / 2, n - 1, rng.IntN(n), rng.IntN(n), min(n-1, from+rng.IntN(200))}
	sums, limits, norm := make([]float64, len(rows)), make([]float64, len(rows)), 0.0
	for k, i := range rows {
		rowSum := 0.0
		for j, v := range x {
			if entry := m.At(i, j); entry > 0 {
				rowSum, sums[k], limits[k] = rowSum+entry, sums[k]+entry*v, limits[k]+allowance(a, math.Log(entry))*entry*v
			}
		}
		norm = max(norm, rowSum)
	}
	for k, i := range rows {
		record.Check(t, math.Abs(y[i]-sums[k])/(limits[k]+tol*norm+1e-307), 1, i, a, tol, from, slope, input)
	}
}

func TestPromiseTinyTol(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "products with a tiny Tol, over their allowance")
	trial.Check(t, 150, func(t *rapid.T, rng trial.Rand) {
		n := rng.LogUniform(65, 8000)
		mu := trial.Pick(rng, rng.LogUniform(0.01, 1000), rng.LogUniform(1e-4, 3)*n*n)
		skew := min(0.99, trial.Pick(rng, 0, 0, rng.LogUniform(1e-3, 3)*n/mu)) * trial.Pick(rng, 1.0, -1)
		a := toeplitz.CTridiag{N: int(n), Sub: complex(mu*(1+skew), 0), Diag: complex(-2*mu, 0), Super: complex(mu*(1-skew), 0)}
		s := expm.Settings{Ends: randomEnds(rng, a), Tol: trial.Pick(rng, 1e-300, rng.LogUniform(1e-200, 1e-17))}
		checkTinyTol(t, record, fault.Must(expm.New(trial.RealPart(a), &s)), a, s.Tol, rng, s.Ends)
	})
}

func TestSmallEntries(t *testing.T) {
	build := func(a toeplitz.Tridiag, end expm.End) *expm.Matrix {
		return fault.Must(expm.New(a, &expm.Settings{Ends: [2]expm.End{end, end}}))
	}
	stiff := build(toeplitz.Tridiag{N: 4, Sub: 1.001001e-12, Diag: -0.0600094776, Super: -1.37334693e9}, expm.Absorbing)
	ring := toeplitz.Tridiag{N: 20, Sub: 0.75, Diag: -1, Super: 0.25}
	const order = min(math.MaxInt, 1_000_000_000_000)
	far, _ := math.Lgamma(order/10 + 1)
	for name, c := range map[string][2]float64{
		"lopsided":     {build(toeplitz.Tridiag{N: 20, Sub: 0.01, Diag: -2, Super: 100}, expm.Absorbing).At(0, 0), 0.2152692892489377},
		"stiff":        {stiff.At(0, 0), 0.9411084303457375},
		"stiff, Apply": {stiff.Apply(nil, []float64{1, 0, 0, 0})[0], 0.9411084303457375},
		"five jumps":   {build(diffusion(20, 5e-4), expm.Reflecting).At(7, 12), 2.601563910047908e-19},
		"ring":         {mat.Sum(build(ring.Scaled(1e12/3), expm.Periodic)), 20},
		"ring, later":  {mat.Sum(build(ring.Scaled(1e18/3), expm.Periodic)), 20},
		"far away":     {build(diffusion(order, 1), expm.Absorbing).LogAt(order/10, 0), -2 - far},
	} {
		if !(math.Abs(c[0]/c[1]-1) < 1e-14) {
			t.Errorf("%s: got %v, want %v", name, c[0], c[1])
		}
	}
}

func TestOverflowNamesTheShift(t *testing.T) {
	for _, a := range []toeplitz.Tridiag{{N: 30, Sub: 400, Super: 400}, {N: 1000, Sub: 1e6, Diag: 5, Super: 3}, {N: 1, Diag: 1e17}} {
		_, err := expm.New(a, nil)
		_, after, _ := strings.Cut(fmt.Sprint(err), "take ")
		amount := fault.Must(strconv.ParseFloat(strings.Fields(after)[0], 64))
		a.Diag -= amount
		if largest := mat.Max(fault.Must(expm.New(a, nil))); !errors.Is(err, expm.ErrOverflow) || largest < 1e-20 || largest > 10 {
			t.Errorf("after %v the largest entry is %v", err, largest)
		}
	}
}

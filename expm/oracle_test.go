package expm_test

import (
	"errors"
	"math"
	"math/cmplx"
	"testing"

	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

// result is *expm.Matrix or *expm.CMatrix.
type result[T scalar.Number] interface {
	trial.Matrix[T]
	Apply(dst, x []T) []T
}

var allEnds = [][2]expm.End{
	{}, {expm.Periodic, expm.Periodic},
	{expm.Reflecting, expm.Reflecting}, {expm.Absorbing, expm.Reflecting}, {expm.Reflecting, expm.Absorbing},
}

func randomEnds(rng trial.Rand, a toeplitz.CTridiag) [2]expm.End {
	if a.Sub == a.Super {
		return trial.Pick(rng, allEnds...)
	}
	return trial.Pick(rng, allEnds[0], allEnds[0], allEnds[1])
}

// assemble returns a with its corners.
func assemble(a toeplitz.CTridiag, ends [2]expm.End) [][]complex128 {
	rows, last := trial.Rows(a), a.N-1
	for end, i := range [2]int{0, last} {
		switch neighbour := [2]complex128{a.Sub, a.Super}[end]; ends[end] {
		case expm.Reflecting:
			rows[i][i] += neighbour
		case expm.Periodic:
			rows[i][last-i] += neighbour
		}
	}
	return rows
}

// exactSums rounds the entries so that assemble adds them without error.
func exactSums(a toeplitz.CTridiag) toeplitz.CTridiag {
	_, exp := math.Frexp(cmplx.Abs(a.Sub) + cmplx.Abs(a.Diag) + cmplx.Abs(a.Super))
	part := func(x float64) float64 { return math.Ldexp(math.Round(math.Ldexp(x, 50-exp)), exp-50) }
	round := func(z complex128) complex128 { return complex(part(real(z)), part(imag(z))) }
	return toeplitz.CTridiag{N: a.N, Sub: round(a.Sub), Diag: round(a.Diag), Super: round(a.Super)}
}

func isRealSymmetric(a toeplitz.CTridiag) bool {
	return a.Sub == a.Super && imag(a.Sub) == 0 && imag(a.Diag) == 0
}

// promise returns the error that the package comment allows.
func promise(a toeplitz.CTridiag, norm float64) float64 {
	if isRealSymmetric(a) {
		return 1e-14 * (2 + math.Abs(real(a.Diag)+2*cmplx.Abs(a.Sub)) + math.Abs(math.Log(norm)))
	}
	return 2e-15 * (10 + cmplx.Abs(a.Sub) + cmplx.Abs(a.Diag) + cmplx.Abs(a.Super))
}

// errorOf returns the larger error of the entries and of a product, relative to
// the norm. It returns 0 if the constructor rightly reported an overflow.
func errorOf[T scalar.Number](t rapid.TB, m result[T], err error, want [][]complex128, rng trial.Rand) float64 {
	t.Helper()
	fits := true
	for _, row := range want {
		for _, v := range row {
			fits = fits && scalar.Finite(v)
		}
	}
	norm := trial.Distance(want, nil)
	switch {
	case !fits && errors.Is(err, expm.ErrOverflow), err == nil && fits && math.IsInf(norm, 1):
		return 0
	case !fits || err != nil:
		t.Logf("the result fits: %v; the error: %v", fits, err)
		return math.NaN()
	}
	x := trial.Vector[T](rng, len(want))
	return max(trial.Distance(trial.Rows(m), want), trial.MaxDiff(m.Apply(nil, x), trial.Times(want, x))) / max(norm, 1e-306)
}

// phiError is errorOf for φ_k, through the real constructor too if a is real.
func phiError(t rapid.TB, k int, a toeplitz.CTridiag, s *expm.Settings, want [][]complex128, rng trial.Rand) float64 {
	t.Helper()
	c, err := expm.CPhi(k, a, s)
	worst := errorOf(t, c, err, want, rng)
	if imag(a.Sub) == 0 && imag(a.Diag) == 0 && imag(a.Super) == 0 {
		m, err := expm.Phi(k, trial.RealPart(a), s)
		worst = max(worst, errorOf(t, m, err, want, rng))
	}
	return worst
}

func randomCase(rng trial.Rand, maxN int) (toeplitz.CTridiag, [2]expm.End) {
	a := rng.Tridiag(maxN, rng.IntN(3) > 0)
	ends := randomEnds(rng, a)
	if ends != allEnds[0] {
		a = exactSums(a)
	}
	return a, ends
}

func TestPromiseExp(t *testing.T) {
	t.Parallel()
	records := map[bool]*trial.Record{true: trial.NewRecord(t, "real symmetric"), false: trial.NewRecord(t, "other")}
	trial.Check(t, 400, func(t *rapid.T, rng trial.Rand) {
		a, ends := randomCase(rng, 20)
		want := oracle.Exp(assemble(a, ends))
		err := phiError(t, 0, a, &expm.Settings{Ends: ends}, want, rng)
		records[isRealSymmetric(a)].Check(t, err, promise(a, trial.Distance(want, nil)), a, ends)
	})
}

func TestPromisePhi(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "φ_k")
	trial.Check(t, 250, func(t *rapid.T, rng trial.Rand) {
		k := 1 + rng.IntN(4)
		a, ends := randomCase(rng, 30/(k+1))
		a = a.Scaled(complex(trial.Pick(rng, 1, 1, 1, 0x1p-40), 0))
		record.Check(t, phiError(t, k, a, &expm.Settings{Ends: ends}, oracle.Phi(k, assemble(a, ends)), rng), 1e-11, k, a, ends)
	})
}

func TestHardMatrices(t *testing.T) {
	t.Parallel()
	rng, record := trial.NewRand(), trial.NewRecord(t, "hard")
	for _, c := range []struct {
		k, n             int
		sub, diag, super complex128
	}{
		{0, 30, 9610, -19220, 9610},       // decays to 1e-43
		{0, 40, -3, 6, -3},                // negative time
		{0, 40, 200, -210, 10},            // the mass has left
		{0, 25, 400i, 0, 400i},            // many reflections
		{0, 20, -2, 1i, 3},                // a/c on the branch cut
		{0, 2, 426.6416, -2900, 979.36},   // underflows
		{0, 3, 1e300, -690, 1e-300},       // a/c is not a float64
		{0, 3, 1e-300, -1380, -1e300},     // nor is exp(b)
		{0, 2, math.MaxFloat64 / 2, 0, 0}, // the largest shear
		{0, 4, 1e150, -1000, 1e-148},      // wide and lopsided
		{0, 3, 5e-324, 5e-324, 5e-324},    //
		{0, 30, 355, 3, 355},              // the entries fit, the norm barely
		{0, 30, 355, 7, 355},              // they do not
		{0, 5, 1e12i, 0, 1e12i},           // every digit of the phase
		{1, 12, 1.2e6, -2e6, 0.8e6},       // stiff with drift
		{2, 8, 1e6, -2e6 + 500, 1e6},      // grows on a line, but not here
		{1, 14, 200, 0, 10},               // growth with drift
		{1, 14, 1000, -100 + 1e4i, 1},     // swells and turns
		{2, 8, 1e4, -30 + 300i, 0},        // likewise
		{4, 3, 0, -1e5i, -6e4i},           // likewise, and A⁻⁴ hides exp(A)
		{4, 6, 1, 50 + 1e4i, 0.5},         // grows as it turns
		{3, 4, 151541, 274, -151148},      // likewise, with real entries
		{3, 7, 4721, -26 + 3.2e6i, 0.06},  // the eigenvectors would cancel
		{3, 3, 0, 0, 0},                   // singular
		{1, 3, 1, 712, 2},                 // only the division brings it into range
	} {
		a := toeplitz.CTridiag{N: c.n, Sub: c.sub, Diag: c.diag, Super: c.super}
		record.Check(t, phiError(t, c.k, a, nil, oracle.Phi(c.k, trial.Rows(a)), rng), 1e-13, c)
	}
}

// TestPromiseLongMatrices covers orders that the dense oracle cannot reach.
func TestPromiseLongMatrices(t *testing.T) {
	t.Parallel()
	rng, record := trial.NewRand(), trial.NewRecord(t, "products, n up to 300")
	list := []toeplitz.CTridiag{
		{N: 200, Sub: 1, Diag: -2, Super: 2}, {N: 60, Sub: 4, Diag: -4.01, Super: 0.01}, {N: 300, Sub: 150, Diag: -151, Super: 1},
		{N: 200, Sub: 0.4, Super: 0.7}, {N: 50, Sub: 7, Diag: -7}, {N: 50, Diag: 1, Super: 3}, {N: 80, Sub: 3, Super: -2},
		{N: 120, Sub: -10i, Diag: 20i, Super: -10i}, {N: 64, Sub: 1 + 2i, Diag: -3, Super: 1 - 2i}, {N: 33, Sub: 1 + 2i, Diag: 0.3i, Super: -0.5 + 1i},
	}
	for count := len(list) + trial.Cases(25); len(list) < count; {
		if a := rng.Tridiag(300, rng.IntN(2) == 0); a.N > 20 && cmplx.Abs(a.Sub)+cmplx.Abs(a.Super) < 200 {
			list = append(list, a)
		}
	}
	for _, a := range list {
		m, x := fault.Must(expm.NewC(a, nil)), trial.Vector[complex128](rng, a.N)
		norm := trial.Distance(trial.Rows(m), nil)
		record.Check(t, trial.MaxDiff(m.Apply(nil, x), oracle.ExpTimes(a.Sub, a.Diag, a.Super, x))/norm, promise(a, norm), a)
	}
}

// definition returns F^[d]∘Ψ^[d] as the paper writes it.
func definition(a toeplitz.CTridiag, d int) [][]complex128 {
	rho := cmplx.Sqrt(a.Sub / a.Super)
	orders := make([]complex128, a.N+2)
	for k := range min(a.N+2, d+3) {
		orders[k] = cmplx.Exp(a.Diag) * oracle.BesselI(k, 2*a.Super*rho).Value
	}
	rows := trial.Rows(a)
	for i := range rows {
		for j := range rows {
			if rows[i][j] = 0; max(i-j, j-i) <= d {
				rows[i][j] = cmplx.Pow(rho, complex(float64(i-j), 0)) * (orders[max(i-j, j-i)] - orders[min(i+j+2, 2*a.N-i-j)])
			}
		}
	}
	return rows
}

func TestPsiIsThePapers(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "Ψ")
	trial.Check(t, 400, func(t *rapid.T, rng trial.Rand) {
		entries := trial.Vector[complex128](rng, 3)
		a := toeplitz.CTridiag{N: 1 + rng.IntN(40), Sub: entries[0], Diag: entries[1], Super: trial.Pick(rng, entries[0], entries[2])}
		a = a.Scaled(complex(rng.LogUniform(0.1, 60), 0))
		d := trial.Pick(rng, rng.IntN(a.N+2), a.N)
		c, err := expm.CBandedPsi(a, d, nil)
		record.Check(t, errorOf(t, c, err, definition(a, d), rng), 2e-12, a, d)

		re := trial.RealPart(a)
		m, err := expm.BandedPsi(re, d, nil)
		if d == a.N {
			m, err = expm.Psi(re, nil)
		}
		a = toeplitz.CTridiag{N: a.N, Sub: complex(re.Sub, 0), Diag: complex(re.Diag, 0), Super: complex(re.Super, 0)}
		record.Check(t, errorOf(t, m, err, definition(a, d), rng), 2e-12, re, d)
	})
}

func TestTolIsHonoured(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "Tol")
	trial.Check(t, 300, func(t *rapid.T, rng trial.Rand) {
		a, ends := randomCase(rng, 300)
		exact, err := expm.NewC(a, &expm.Settings{Ends: ends})
		if err != nil {
			return
		}
		s := expm.Settings{Ends: ends, Tol: rng.LogUniform(1e-9, 0.5)}
		record.Check(t, phiError(t, 0, a, &s, trial.Rows(exact), rng), s.Tol, a, s)
	})
	loose, _ := fault.Must(expm.New(diffusion(1000, 100), &expm.Settings{Tol: 1e-4})).Bandwidth()
	if tight, _ := fault.Must(expm.New(diffusion(1000, 100), &expm.Settings{Tol: 1e-16})).Bandwidth(); loose > tight*6/10 {
		t.Errorf("Tol = 1e-4 narrows the band only from %d to %d", tight, loose)
	}
}

func diffusion(n int, mu float64) toeplitz.Tridiag {
	return toeplitz.Tridiag{N: n, Sub: mu, Diag: -2 * mu, Super: mu}
}

package expm_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

// alongEachAxis multiplies every line of x by the matrix of its axis.
func alongEachAxis[T scalar.Number, M result[T]](axes []M, x []T) []T {
	x, stride := slices.Clone(x), 1
	for _, m := range axes {
		n, _ := m.Dims()
		line := make([]T, n)
		for start := range len(x) / n {
			cells := x[start/stride*stride*n+start%stride:]
			for i := range line {
				line[i] = cells[i*stride]
			}
			for i, v := range m.Apply(line, line) {
				cells[i*stride] = v
			}
		}
		stride *= n
	}
	return x
}

func TestGridIsAProductAlongEachAxis(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "grids")
	trial.Check(t, 80, func(t *rapid.T, rng trial.Rand) {
		var reals []*expm.Matrix
		var waves []*expm.CMatrix
		size, dims := 1, 1+rng.IntN(3)
		for range dims {
			n := 1 + int(rng.LogUniform(1, math.Pow(2e5, 1/float64(dims))))
			mu, s := rng.LogUniform(0.01, float64(n*n)/4), &expm.Settings{Workers: rng.IntN(3)}
			drift := min(mu, rng.Uniform(0, 0.7)*float64(n))
			a := toeplitz.Tridiag{N: n, Sub: mu + drift, Diag: -2 * mu, Super: mu - drift}
			reals = append(reals, fault.Must(trial.Pick(rng,
				func() (*expm.Matrix, error) { return expm.New(a, s) },
				func() (*expm.Matrix, error) { return expm.Phi(2, diffusion(n, mu), s) },
				func() (*expm.Matrix, error) { return expm.BandedPsi(diffusion(n, 2), 3, s) },
				func() (*expm.Matrix, error) { return expm.QuasiPhi(rng.IntN(2), queue(a.Sub, a.Super, n), s) },
			)()))
			hop := complex(0, min(mu, 1e4))
			waves, size = append(waves, fault.Must(expm.NewC(toeplitz.CTridiag{N: n, Sub: hop, Diag: -2 * hop, Super: hop}, s))), size*n
		}
		x, z := trial.Vector[float64](rng, size), trial.Vector[complex128](rng, size)
		for i, v := range x {
			x[i] = math.Abs(v)
		}
		want, got := alongEachAxis(reals, x), fault.Must(expm.NewGrid(reals...)).Apply(x, x)
		record.Check(t, trial.MaxDiff(got, want)/slices.Max(want), 1e-12, "real")
		record.Check(t, trial.MaxDiff(fault.Must(expm.NewCGrid(waves...)).Apply(nil, z), alongEachAxis(waves, z)), 1e-13, "complex")
	})
}

func TestBadGrids(t *testing.T) {
	huge := fault.Must(expm.New(diffusion(math.MaxInt, 1), nil))
	for names, axes := range map[string][]*expm.Matrix{"axes is empty": nil, "axes[1] is nil": {huge, nil}, "axes[0] is nil or empty": {{}}, "an int can count": {huge, huge}} {
		if _, err := expm.NewGrid(axes...); err == nil || !strings.Contains(err.Error(), names) {
			t.Errorf("got %v, want %q", err, names)
		}
	}
}

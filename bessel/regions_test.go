package bessel

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/test/trial"
)

func TestPromiseRegionsAgreeWithTheTrapezoidRule(t *testing.T) {
	rng, reals, others := trial.NewRand(), trial.NewRecord(t, "real expansions"), trial.NewRecord(t, "complex expansions")
	for range trial.Cases(60000) {
		k, size := int(rng.LogUniform(1, 1500))-1, trial.Pick(rng, rng.LogUniform(1e-8, 1e7), rng.LogUniform(1, 200))
		if got, ok := fastReal(k, -size); ok {
			want := real(scaled(k, complex(-size, 0)).Times(dd.Real{}))
			reals.Check(t, math.Abs(got-want)/(math.Abs(want)+1e-300), 2.5e-15, k, -size)
		}
		z := cmplx.Rect(size, rng.Uniform(-math.Pi, math.Pi))
		z = trial.Pick(rng, z, z, complex(0, imag(z)))
		if got, ok := fastComplex(k, z); ok {
			want, next := scaled(k, z).Times(dd.Real{}), scaled(k+1, z).Times(dd.Real{})
			others.Check(t, cmplx.Abs(got-want)/math.Hypot(cmplx.Abs(want), cmplx.Abs(next)), 5e-16*(20+min(size, 100)+float64(k)), k, z)
		}
	}
}

package implicit

import (
	"math"
	"testing"

	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

func TestOnAnEigenvector(t *testing.T) {
	a := toeplitz.Tridiag{N: 9, Sub: 4, Diag: -7, Super: 1}
	z := a.Diag + 4*math.Cos(0.3*math.Pi)
	vector := func(gain float64) (u []float64) {
		for j := range a.N {
			u = append(u, gain*math.Ldexp(math.Sin(0.3*math.Pi*float64(j+1)), j-a.N))
		}
		return u
	}
	for gain, step := range map[float64]func([]float64){
		(2 + z) / (2 - z):                   CrankNicolson(a).Step,
		(12 + 6*z + z*z) / (12 - 6*z + z*z): Gauss4(a).Step,
	} {
		u := vector(1)
		if step(u); !(trial.MaxDiff(u, vector(gain)) < 1e-15) {
			t.Errorf("got %v, want %v", u, vector(gain))
		}
	}
}

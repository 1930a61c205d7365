package dd

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func exact(x Real) *big.Float {
	sum := new(big.Float).SetPrec(400).SetFloat64(x.Hi)
	return sum.Add(sum, big.NewFloat(x.Lo))
}

func relativeError(got Real, want *big.Float) float64 {
	diff := exact(got)
	diff.Sub(diff, want)
	e, _ := diff.Quo(diff, want).Float64()
	return math.Abs(e)
}

func TestArithmeticAgainstBig(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	random := func() Real { return Prod(rng.NormFloat64(), math.Exp(50*rng.NormFloat64())) }
	for range 2000 {
		x, y := random(), random()
		a, b := exact(x), exact(y)
		for name, e := range map[string]float64{
			"Add":  relativeError(x.Add(y), new(big.Float).Add(a, b)),
			"Sub":  relativeError(x.Sub(y), new(big.Float).Sub(a, b)),
			"Mul":  relativeError(x.Mul(y), new(big.Float).Mul(a, b)),
			"Div":  relativeError(x.Div(y), new(big.Float).Quo(a, b)),
			"Sqrt": relativeError(x.Abs().Sqrt(), new(big.Float).Sqrt(new(big.Float).Abs(a))),
		} {
			if !(e < 1e-30) {
				t.Fatalf("%s of %v and %v is off by %v", name, x, y, e)
			}
		}
	}
}

func TestElementaryFunctions(t *testing.T) {
	for name, c := range map[string]struct {
		got  Real
		want string
	}{
		"e":        {Float(1).FullExp(), "2.71828182845904523536028747135266250"},
		"ln 10":    {Float(10).Log(), "2.30258509299404568401799145468436421"},
		"cos(π/4)": {FullCisPi(Float(0.25)).Re, "0.70710678118654752440084436210484904"},
		"sin(π/6)": {FullCisPi(Float(1).Div(Float(6))).Im, "0.5"},
	} {
		want, _ := new(big.Float).SetPrec(400).SetString(c.want)
		if e := relativeError(c.got, want); !(e < 1e-29) {
			t.Errorf("%s is off by %v", name, e)
		}
	}
	if got := Ln2.Scale(5000).Exp().Shift(-5000).Float(); math.Abs(got-1) > 1e-15 {
		t.Errorf("exp(5000·ln 2)/2^5000 = %v", got)
	}
	if got := Total([]float64{1e20, 1, -1e20}).Hi; got != 1 {
		t.Errorf("1e20 + 1 − 1e20 = %v", got)
	}
}

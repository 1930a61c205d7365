package oracle

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestClosedForms(t *testing.T) {
	rotation := Exp([][]complex128{{0, 3000}, {-3000, 0}})
	shear := Exp([][]complex128{{-690, 0}, {1e300, -690}})
	for name, pair := range map[string][2]complex128{
		"cosine":    {rotation[0][0], complex(math.Cos(3000), 0)},
		"sine":      {rotation[0][1], complex(math.Sin(3000), 0)},
		"shear":     {shear[1][0], complex(1e300*math.Exp(-690), 0)},
		"φ_2(1+i)":  {Phi(2, [][]complex128{{1 + 1i}})[0][0], (cmplx.Exp(1+1i) - 2 - 1i) / 2i},
		"I_3(40i)":  {BesselI(3, 40i).Value, complex(0, -math.Jn(3, 40))},
		"I_0 scale": {BesselI(0, 5).Scaled, BesselI(0, 5).Value * complex(math.Exp(-5), 0)},
	} {
		if !(cmplx.Abs(pair[0]/pair[1]-1) < 1e-14) {
			t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
		}
	}
}

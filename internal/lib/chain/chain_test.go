package chain

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// drifting returns a closed line with constant rates.
func drifting(n int, down, up float64) *resolvent.Axis {
	sub, diag, super := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n - 1 {
		sub[i+1], super[i] = down, up
		diag[i] -= up
		diag[i+1] -= down
	}
	return newLine(sub, diag, super, 1)
}

func planOf(t *testing.T, line *resolvent.Axis, time float64) *Exp {
	e, problem := New(resolvent.Operator{Axes: []*resolvent.Axis{line}}, scalar.Factor{Mant: time}, Needs{InNorm: true, Products: 2})
	if problem != None {
		t.Fatalf("t = %v: problem %d", time, problem)
	}
	return e
}

func TestChosenMethod(t *testing.T) {
	for _, c := range []struct {
		up, time float64
		want     string
	}{{1, 1, "*chain.series"}, {1, 1e6, "*chain.onContour"}, {3, 2000, "*chain.series"}, {3, 1e7, "*chain.onContour"}} {
		e := planOf(t, drifting(3000, 1, c.up), c.time)
		if got := fmt.Sprintf("%T", e.method); got != c.want || got == "*chain.onContour" && e.substeps != 1 {
			t.Errorf("%+v: got %s in %d substeps", c, got, e.substeps)
		}
	}
}

// The stationary law is geometric, and the drift takes 1500 to cross.
func TestALongerTimeCostsNoMoreOnceStationary(t *testing.T) {
	const n = 3000
	for _, time := range []float64{3e3, 1e4, 3e4, 1e5, 1e9} {
		e := planOf(t, drifting(n, 1, 3).Transposed(), time)
		law := make([]float64, n)
		law[0] = 1
		e.ApplyScaled(law, 1, scalar.One, vec.Finisher{})
		if e.substeps > 25 || !(math.Abs(law[n-2]-2.0/9) < 5e-12) {
			t.Errorf("t = %v: %d substeps give %v", time, e.substeps, law[n-2])
		}
	}
}

func TestDriftAlongALongLineKeepsItsDigits(t *testing.T) {
	const n = 30000
	u := make([]float64, n)
	u[n-1] = 1
	planOf(t, drifting(n, 0.7, 1.3), 1e7).ApplyScaled(u, 1, scalar.One, vec.Finisher{})
	if want := 1 - 0.7/1.3; !(math.Abs(u[0]-want) < 1e-12) {
		t.Errorf("off by %v", u[0]-want)
	}
}

// Two wells exchange their mass at a rate of about 3⁻⁴⁰, long after each has settled.
func TestTwoWellsAreNotTakenForSettled(t *testing.T) {
	const n = 82
	sub, diag, super := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n / 2 {
		sub[i+1], super[n-2-i] = 3, 3
		super[i], sub[n-1-i] = 1, 1
	}
	sub[n/2], super[n/2-1] = 1, 1
	for i := range diag {
		diag[i] = -sub[i] - super[i]
	}
	rate := 2 * (2.0 / 3) * math.Pow(3, -40) / (1 + 1) // there and back, each by a path that returns half of the time
	for _, time := range []float64{1e5, 1e18, 1e19, 1e22} {
		u := make([]float64, n)
		floats.AddConst(1, u[n/2:])
		planOf(t, newLine(sub, diag, super, 1), time).ApplyScaled(u, 1, scalar.One, vec.Finisher{})
		if want := -math.Expm1(-rate*time) / 2; !(math.Abs(u[0]-want) < 1e-11) {
			t.Errorf("t = %v: %v has crossed, want %v", time, u[0], want)
		}
	}
}

func TestARowOrAColumnTakesOneProduct(t *testing.T) {
	const n, lines = MaxSquared + 1, 20
	for _, form := range []*resolvent.Axis{drifting(n, 1, 1), drifting(n, 1, 2), drifting(n, 1, 2).Transposed()} {
		for _, side := range []int{byColumn, byRow} {
			sub, diag, super := make([]float64, n), make([]float64, n), make([]float64, n)
			for i, c := range form.Cells {
				sub[i], diag[i], super[i] = c.Lower, -(c.Lower + c.Upper + c.Loss), c.Upper
			}
			g, _ := NewGeneral(sub, diag, super, 3)
			products := 0
			for k, plan := range g.plans {
				g.plans[k] = func() *Exp {
					products++
					return plan()
				}
			}
			// So short a time does not reach the far wall, so a shorter line has the same corner.
			const corner = 100
			short, _ := NewGeneral(sub[:corner], diag[:corner], append(super[:corner-1:corner-1], 0), 3)
			for k := range lines {
				for l := range n {
					i, j := k, l
					if side == byColumn {
						i, j = l, k
					}
					want := 0.0
					if l < corner {
						want = short.At(i, j)
					}
					if got := g.At(i, j); !(math.Abs(got-want) < 1e-13) {
						t.Fatalf("At(%d, %d) = %v, want %v", i, j, got, want)
					}
				}
			}
			if products > lines+1 { // the very first entry cannot tell the side
				t.Errorf("side %d: %d products for %d lines", side, products, lines)
			}
		}
	}
}

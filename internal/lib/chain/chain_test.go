package chain

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/internal/lib/resolvent"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/internal/test/trial"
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

// worstOn returns the largest value of a function of x > 0, at points in the given ratio.
func worstOn(ratio float64, f func(x float64) float64) (worst float64) {
	for x := 1e-4; x < 1e9; x *= ratio {
		worst = max(worst, f(x))
	}
	return worst
}

func TestErrorsOfTheContours(t *testing.T) {
	for _, c := range []struct {
		resolvent.Contour
		ratio, limit float64
	}{
		{resolvent.Contours[0], 1.003, 2e-14},
		{resolvent.Contours[1], 1.003, 1.2e-13},
		{resolvent.Contours[2], 1.003, 1.2e-13},
		{resolvent.Parabola(16), 1.01, 5e-15},
		{resolvent.Parabola(1024), 1.1, 2e-14},
		{resolvent.Parabola(widestParabola), 1.5, 2e-14},
	} {
		poles := c.Exp(1, 0)
		worst := worstOn(c.ratio, func(x float64) float64 {
			lambda := complex(-x, math.Sqrt(c.Opening*x))
			var sum complex128
			for _, p := range poles {
				sum += (p.Weight/(p.Z-lambda) + cmplx.Conj(p.Weight)/(cmplx.Conj(p.Z)-lambda)) / 2
			}
			return cmplx.Abs(sum - cmplx.Exp(lambda))
		})
		t.Logf("opening %v: %.2g", c.Opening, worst)
		if !(worst < c.limit) {
			t.Errorf("opening %v: off by %v, want below %v", c.Opening, worst, c.limit)
		}
	}
}

// phi returns φ_k(−x), by its series where the recurrence would cancel.
func phi(k int, x float64) (value float64) {
	if x < 3 {
		term := 1 / math.Gamma(float64(k+1))
		for j := 1; j < 40; j++ {
			value += term
			term *= -x / float64(k+j)
		}
		return value
	}
	value = math.Exp(-x)
	for j := range k {
		value = (1/math.Gamma(float64(j+1)) - value) / x
	}
	return value
}

func TestErrorsOfTheContourForPhi(t *testing.T) {
	poles := resolvent.ForPhi.Nodes()
	for i, limit := range []float64{7e-13, 1e-13, 3e-14, 3e-14} {
		for j, p := range poles {
			poles[j].Weight /= p.Z
		}
		worst := worstOn(1.003, func(x float64) float64 {
			sum := 0.0
			for _, p := range poles {
				sum += real(p.Weight / (p.Z + complex(x, 0)))
			}
			return math.Abs(sum/phi(i+1, x) - 1)
		})
		t.Logf("φ_%d: %.2g", i+1, worst)
		if !(worst < limit) {
			t.Errorf("φ_%d: off by %v of itself, want below %v", i+1, worst, limit)
		}
	}
}

// A drift crosses the light cells at once, but not the heavy ones. Substeps would have to follow it through the light ones.
func TestAThinFastLayerTakesOneStep(t *testing.T) {
	const light, n = 300, 450
	line := drifting(n, 1, 3)
	line.Cells[0].Loss, line.Cells[0].ColumnLoss = 1, 3
	line.Cells[n-1].Loss, line.Cells[n-1].ColumnLoss = 3, 1
	for i := range light {
		line.Cells[i].Mass = 1.0 / 128
	}
	l, time := resolvent.Operator{Axes: []*resolvent.Axis{line}}, scalar.Factor{Mant: 50}
	e, problem := New(l, time, Needs{Products: 1})
	if problem != None {
		t.Fatalf("problem %d", problem)
	}
	if _, ok := e.method.(*onContour); !ok || e.substeps != 1 {
		t.Errorf("got %T in %d substeps", e.method, e.substeps)
	}
	got := trial.Vector[float64](trial.NewRand(), n)
	want := slices.Clone(got)
	e.ApplyScaled(got, 1, scalar.One, vec.Finisher{})
	squared := Exp{operator: e.operator, method: Squared(line, time), substeps: 1}
	squared.ApplyScaled(want, 1, scalar.One, vec.Finisher{})
	if diff := trial.MaxDiff(got, want); !(diff < 1e-12) {
		t.Errorf("off by %v", diff)
	}
}

// Layers of like cells are nearly Jordan blocks. Such a line only loses, so squaring has all its digits.
func TestDriftThroughLayersAgainstSquaring(t *testing.T) {
	record := trial.NewRecord(t, "products with a drift through layers")
	trial.Check(t, 150, func(t *rapid.T, rng trial.Rand) {
		line := &resolvent.Axis{IsLayered: true}
		heaviest := 0.0
		for range 2 + rng.IntN(3) {
			mass, back := rng.LogUniform(trial.Pick(rng, 1e-6, 1e-2), 1), trial.Pick(rng, 0, rng.LogUniform(1e-3, 10))
			cell := resolvent.Cell{Equation: vec.Equation{Lower: back, Upper: back, Mass: mass}}
			line.Cells = append(line.Cells, slices.Repeat([]resolvent.Cell{cell}, int(rng.LogUniform(3, 60)))...)
			heaviest = max(heaviest, mass)
		}
		line.N = len(line.Cells)
		for i := range line.N - 1 { // a unit flow downwards
			line.Cells[i].Upper = line.Cells[i+1].Lower + 1
		}
		first, last := &line.Cells[0], &line.Cells[line.N-1]
		first.Loss, first.ColumnLoss = first.Lower, first.Lower+1
		last.Loss, last.ColumnLoss = last.Upper+1, last.Upper
		first.Lower, last.Upper = 0, 0
		time := scalar.Factor{Mant: heaviest * rng.LogUniform(1, 300)}
		e, problem := New(resolvent.Operator{Axes: []*resolvent.Axis{line}}, time, Needs{Products: trial.Pick(rng, 1.0, 16)})
		if problem != None {
			t.Fatalf("problem %d", problem)
		}
		got := trial.Vector[float64](rng, line.N)
		want := slices.Clone(got)
		e.ApplyScaled(got, 1, scalar.One, vec.Finisher{})
		squared := Exp{operator: e.operator, method: Squared(line, time), substeps: 1}
		squared.ApplyScaled(want, 1, scalar.One, vec.Finisher{})
		record.Check(t, trial.MaxDiff(got, want), 1e-11, time, e.substeps, e.top, e.radius, slices.Compact(slices.Clone(line.Cells)))
	})
}

package ode

import (
	"math"
	"slices"
	"testing"

	"github.com/triexp/triexp/internal/lib/box"
)

func TestNorms(t *testing.T) {
	const n = 1500 // more than one piece
	u := slices.Repeat([]float64{1}, 2*n)
	u[n] = 1000
	tolerance := started(kinetics(2, n, nil), 1e-3, 1e-4, u...)
	errs := make([]float64, 2*n)
	errs[5] = -0.01
	expect(t, "the norm of a thin front", tolerance.Measure(errs, u, 1), 0.01/(0.5*1.1e-3))
	if got := tolerance.Worst(errs); got != 5 {
		t.Errorf("the worst is element %d", got)
	}
	for i := n + 1; i < 2*n; i++ {
		errs[i] = 0.1
	}
	expect(t, "the norm beside a peak", tolerance.Measure(errs, u, 1), 0.1/1.1e-3*math.Sqrt((n-1.0)/n))
	if got := tolerance.Worst(errs); got != n+1 {
		t.Errorf("the worst is element %d", got)
	}
	weights := make([]float64, 2*n)
	tolerance.Weights(weights, u, 1)
	expect(t, "the weight of the peak", weights[n], 0.5*1.0001)
	expect(t, "the weight beside it", weights[n+1], 1.1e-3)
	for _, spoilt := range [][]float64{errs, u} {
		spoilt[7] = math.NaN()
		if got := tolerance.Measure(errs, u, 1); !math.IsNaN(got) {
			t.Errorf("NaN measures %v", got)
		}
		spoilt[7] = 1
	}
}

func TestDefaultAbsoluteTolerance(t *testing.T) {
	tolerance := started(kinetics(3, 1, nil), 1e-6, 0, 50, 1e-4, 0)
	tolerance.Start([]float64{1e-3, 1e-8, 0}) // a field that shrinks keeps its tolerance
	for field, want := range []float64{1e-9, 1e-13, 1e-290} {
		expect(t, "the absolute tolerance", tolerance.AbsoluteOf(field), want)
	}
	tolerance.Try([]float64{1e-3, 1e-8, 1e-6})
	tolerance.Ahead = 10
	tolerance.Stiffness = 1
	expect(t, "what a growing field may have", tolerance.StepAllowed(2, 1e-3), 0.5*(1e-9*1e-3+1e-12))
	expect(t, "the floor of rounding", started(kinetics(1, 1, nil), 1e-17, 1e-20, 2).StepAllowed(0, 1), 2e-14)
}

func TestBudget(t *testing.T) {
	u := []float64{1}
	step := func(tolerance *Tolerance, h, share float64) {
		tolerance.Measure([]float64{share * 2e-3}, u, h)
		tolerance.Accept(h, 1)
	}
	tolerance := started(kinetics(1, 1, nil), 1e-3, 1e-3, u...)
	total := 0.0
	for range 1000 {
		total += tolerance.Share()
		step(tolerance, 1, tolerance.Share())
	}
	if math.Abs(total-math.Log(500)) > 0.05 {
		t.Errorf("1000 steps spend %v, want about ln 500", total)
	}
	step(tolerance, 4, 0)
	expect(t, "the share after a longer step", tolerance.Share(), 0.5*math.Exp(-total/2))
	step(tolerance, 4, 100)
	expect(t, "the least share", tolerance.Share(), 2e-4)

	systems := []*box.System{line(1, closed, closed, 0, 3)}
	tolerance = started(New(systems, []string{"a"}, nil), 1e-3, 1e-3, u...)
	step(tolerance, 1, 1)
	step(tolerance, 1, 0)
	expect(t, "the share after decay", tolerance.Share(), 0.5*math.Exp(-math.Exp(-3)))
}

func TestHasOutgrown(t *testing.T) {
	for _, c := range []struct {
		from, to, absolute float64
		want               bool
	}{{1, 1.9, 0, false}, {1, 2.1, 0, true}, {0, 1e-9, 0, true}, {0, 0, 0, false}, {1, 100, 1, false}} {
		tolerance := started(kinetics(1, 1, nil), 1e-3, c.absolute, c.from)
		tolerance.Try([]float64{c.to})
		if tolerance.HasOutgrown() != c.want {
			t.Errorf("%+v: got the opposite", c)
		}
	}
}

func TestLipschitz(t *testing.T) {
	u := []float64{1, 0}
	tolerance := started(kinetics(2, 1, nil), 1e-3, 0, u...)
	expect(t, "the rate", tolerance.Lipschitz(u, []float64{1.5, 1e-3}, u, []float64{-2.5, 1}), 7)
	expect(t, "the rate between equal states", tolerance.Lipschitz(u, u, u, u), 0)
}

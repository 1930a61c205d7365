package heat_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/test/trial"
)

func TestSaturatingUptakeStaysAboveItsPole(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		for _, k := range []float64{1e-3, 1e-6, 1e-9, 1e-12} {
			sys := pointwise(p, func(_, u float64) float64 { return 1 - u - 50*u/(k+u) })
			want := 2 * k / (49 + k + math.Sqrt((49+k)*(49+k)+4*k))
			long, run := solve(t, sys, heat.SolverSettings{}, uniformState(p, 1), 0, 100)
			settled, stats := mustSettle(t, sys, uniformState(p, 1))
			t.Logf("K = %v: %+v and %+v", k, run, stats)
			for _, u := range [][]float64{long, settled} {
				if !(trial.MaxDiff(u, uniformState(p, want)) < 1e-8+promise(want)) || run.Steps > 2000 {
					t.Errorf("K = %v: got %v, want %v", k, u[0], want)
				}
			}
		}
	})
}

func TestFastBindingEndsWhenOnePartnerIsUsedUp(t *testing.T) {
	t.Parallel()
	for _, p := range []heat.Problem{closedBox(10), closedBox(10, 6)} {
		sys := local(p, []float64{0.1, 0.2, 0.1}, func(dst, y []float64) {
			dst[2] = 1e6 * y[0] * y[1]
			dst[0] = -dst[2]
			dst[1] = -dst[2]
		})
		left := p.Tabulate(func(x []float64) float64 { return indicator(x[0] < 0.5) })
		right := p.Tabulate(func(x []float64) float64 { return 2 * indicator(x[0] > 0.5) })
		u, stats := mustSettle(t, sys, slices.Concat(left, right, uniformState(p, 0)))
		n := len(left)
		if !(trial.MaxDiff(u, slices.Concat(uniformState(p, 0), uniformState(p, 0.5), uniformState(p, 0.5))) < 1e-8) ||
			!(math.Abs(mean(u[:n])+mean(u[2*n:])-0.5) < 1e-12) {
			t.Errorf("got %v after %+v", u, stats)
		}
	}
}

func TestSorptionInACleanColumn(t *testing.T) {
	t.Parallel()
	const n = 40
	column := heat.Problem{Axes: []heat.Axis{{Max: 1, N: n, Low: heat.Flux(1), High: heat.Flux(0)}}}
	sys := local(column, []float64{0.01, 0}, func(dst, y []float64) {
		dst[1] = 100 * (math.Pow(y[0], 0.7) - y[1])
		dst[0] = -dst[1]
	})
	sys.Fields[1] = heat.Problem{Axes: closedBox(n).Axes}
	for _, s := range []heat.SolverSettings{{}, {FixedStep: 1e-4}} {
		u, stats := solve(t, sys, s, make([]float64, 2*n), 0, 0.5)
		t.Logf("%+v", stats)
		if total := 2 * mean(u); !(math.Abs(total-0.5) < 1e-6) || slices.Min(u[:n]) < -1e-9 {
			t.Errorf("%+v: the total is %v, and the least %v", s, total, slices.Min(u))
		}
	}
}

// With the sink 100·√u a slab has u = (100/12)²·(x − edge)⁴ outside a dead core.
func TestDeadCore(t *testing.T) {
	t.Parallel()
	for _, shape := range []heat.Shape{heat.Plane, heat.Sphere} {
		const n = 100
		pellet := heat.Body{Shape: shape, Layers: []heat.Layer{{Thickness: 1, N: n, Conductivity: 1}}, Low: heat.Flux(0), High: heat.Dirichlet(1)}
		sys := pointwise(heat.Problem{}, func(_, u float64) float64 { return -100 * math.Sqrt(max(u, 0)) })
		sys.Fields, sys.Bodies = nil, []heat.Body{pellet}
		for _, start := range []float64{0, 1} {
			u, stats := mustSettle(t, sys, slices.Repeat([]float64{start}, n))
			long, run := solve(t, sys, heat.SolverSettings{}, slices.Repeat([]float64{start}, n), 0, 1000)
			t.Logf("%+v and %+v", stats, run)
			want := math.Pow(1-0.105/math.Sqrt(0.12), 4)
			if !(trial.MaxDiff(u, long) < promise(1)) || !(math.Abs(u[0]) < 1e-8) || shape == heat.Plane && !(math.Abs(u[n-11]-want) < 1e-3) {
				t.Errorf("shape %v from %v: got %v at the centre and %v near the wall; Solve differs by %v", shape, start, u[0], u[n-11], trial.MaxDiff(u, long))
			}
		}
	}
}

// An element at 0 has the stiff Jacobian of the uptake. Once the supply outruns that, it must rise though the others
// converge as usual.
func TestElementLeavesAStiffState(t *testing.T) {
	t.Parallel()
	const k, n = 1e-13, 40
	p := closedBox(n)
	moving := p.Tabulate(func(x []float64) float64 { return 1 + math.Cos(math.Pi*x[0]) })
	sys := heat.System{Fields: []heat.Problem{p, {Axes: closedBox(1).Axes}}, Reaction: func(dst []float64, t float64, u []float64) error {
		for i, v := range u[:n] {
			dst[i] = 10 * (math.Sin(3*t)*moving[i] - v*v*v)
		}
		dst[n] = t - u[n]/(k+u[n])
		return nil
	}}
	for _, end := range []float64{1.01, 1.03, 1.1} {
		u, stats := solve(t, sys, heat.SolverSettings{AbsTol: 1e-7}, append(slices.Clone(moving), 0), 0, end)
		if want := (end - 1) * (end - 1) / 2; !(math.Abs(u[n]-want) < 1e-6) {
			t.Errorf("got %v, want %v, after %+v", u[n], want, stats)
		}
	}
}

func TestFieldThatTrulyCrossesZeroIsNotHeld(t *testing.T) {
	t.Parallel()
	eachScheme(t, func(t *testing.T, p heat.Problem) {
		// The first field makes the solver hold signs. The second then goes below 0, and draws the third down.
		sys := local(p, slices.Repeat([]float64{p.Diffusivity}, 3), func(dst, y []float64) {
			dst[0] = -50 * math.Sqrt(y[0])
			dst[1] = -1 - y[1]
			dst[2] = y[1]
		})
		u, stats := solve(t, sys, heat.SolverSettings{}, slices.Concat(uniformState(p, 1), uniformState(p, 1), uniformState(p, 0)), 0, 5)
		n := len(u) / 3
		if !(math.Abs(u[n]+1-2*math.Exp(-5)) < promise(1) && math.Abs(u[2*n]+3+2*math.Exp(-5)) < promise(3)) {
			t.Errorf("got %v and %v after %+v", u[n], u[2*n], stats)
		}
	})
}

// A degree of cure reaches 1 or tends to it, and its rate is NaN above.
func TestReactionWithACeiling(t *testing.T) {
	t.Parallel()
	for _, order := range []float64{0.5, 0.8, 1.5} {
		for _, p := range []heat.Problem{{Axes: closedBox(20).Axes}, closedBox(20)} {
			sys := heat.System{Fields: []heat.Problem{p}, Reaction: func(dst []float64, _ float64, u []float64) error {
				for i, v := range u {
					dst[i] = float64(1+i) * math.Pow(1-v, order)
				}
				return nil
			}}
			long, _ := solve(t, sys, heat.SolverSettings{}, uniformState(p, 0), 0, 1e4)
			settled, _ := mustSettle(t, sys, uniformState(p, 0))
			if ones := uniformState(p, 1); !(max(trial.MaxDiff(long, ones), trial.MaxDiff(settled, ones)) < promise(1)) {
				t.Errorf("order %v: got %v and %v", order, long, settled)
			}
		}
	}
	leaving := pointwise(closedBox(3), func(_, u float64) float64 { return 1 + math.Sqrt(1-u) })
	if _, err := solveError(leaving, heat.SolverSettings{}, make([]float64, 3), 0, 3); !errors.Is(err, heat.ErrStalled) || !strings.Contains(err.Error(), "NaN") {
		t.Errorf("a solution that leaves the domain: got %v", err)
	}
}

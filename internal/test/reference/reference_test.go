package reference

import (
	"math"
	"testing"
)

var usual = Options{Tol: 1e-7, Budget: 1e9}

// closed returns fields on a closed line of n points.
func closed(fields, n int, velocity float64) (list []Field) {
	for range fields {
		a := Axis{Max: 1, N: n, Walls: [2]Wall{{Kind: Flux}, {Kind: Flux}}, Velocity: velocity}
		list = append(list, Field{Axes: []Axis{a}, Diffusivity: 1})
	}
	return list
}

func final(t *testing.T, m Model, start []float64, end float64, o Options) []float64 {
	t.Helper()
	result := Solve(m, start, []float64{end}, o)
	if !result.Finished {
		t.Fatalf("unfinished after %d steps", result.Steps)
	}
	return result.Outputs[0].State
}

func checkNear(t *testing.T, got, want, limit float64) {
	t.Helper()
	if !(math.Abs(got-want) <= limit) {
		t.Errorf("got %.15g, want %.15g within %g", got, want, limit)
	}
}

func TestLogistic(t *testing.T) {
	growth := Reaction{Rate: func(u, _, _ float64) float64 { return u * (1 - u) }, Change: [3]float64{1}}
	m := Model{closed(1, 1, 0), []Reaction{growth}}
	checkNear(t, final(t, m, []float64{1e-3}, 7, usual)[0], 1/(1+999*math.Exp(-7)), 2e-9)
	if Solve(m, []float64{1e-3}, []float64{7}, Options{Tol: 1e-7, Budget: 1e3}).Finished {
		t.Error("finished beyond the budget")
	}
}

// u′ = −√u has u = (1 − t/2)² until t = 2, and 0 from then on.
func TestExtinction(t *testing.T) {
	sink := Reaction{Rate: func(u, _, _ float64) float64 { return math.Sqrt(u) }, Change: [3]float64{-1}, Singular: true}
	m := Model{closed(1, 1, 0), []Reaction{sink}}
	checkNear(t, final(t, m, []float64{1}, 1, usual)[0], 0.25, 1e-9)
	checkNear(t, final(t, m, []float64{1}, 100, usual)[0], 0, 1e-11)
}

// The values are those of problem ROBER in the Test Set for IVP Solvers, at t = 1e11.
func TestRobertson(t *testing.T) {
	m := Model{closed(3, 1, 0), []Reaction{
		{Rate: func(u, v, w float64) float64 { return 0.04*u - 1e4*v*w }, Change: [3]float64{-1, 1}},
		{Rate: func(_, v, _ float64) float64 { return 3e7 * v * v }, Change: [3]float64{0, -1, 1}},
	}}
	got := final(t, m, []float64{1, 0, 0}, 1e11, usual)
	checkNear(t, got[0], 0.2083340149701255e-7, 1e-12)
	checkNear(t, got[1], 0.8333360770334713e-13, 1e-17)
	checkNear(t, got[2], 0.9999999791665050, 1e-12)
}

func TestClosedBoxKeepsItsTotal(t *testing.T) {
	got := final(t, Model{Fields: closed(1, 4, 3)}, []float64{1, 0, 0, 0}, 1e12, usual)
	checkNear(t, got[0]+got[1]+got[2]+got[3], 1, 1e-11)
	checkNear(t, got[1]/got[0], math.Exp(0.75), 1e-9)
}

func TestLateJump(t *testing.T) {
	const jump = 1 << 30
	m := Model{Fields: closed(1, 1, 0)}
	m.Fields[0].Decay = 1
	m.Fields[0].Axes[0].Walls[0] = Wall{Kind: Flux, Value: 1, Varying: func(t float64) float64 { return math.Floor(t / jump) }}
	o := usual
	o.Breaks = []float64{jump}
	checkNear(t, final(t, m, []float64{0}, jump+1, o)[0], 1-math.Exp(-1), 1e-9)
}

func TestLinearExchangeIsRobin(t *testing.T) {
	var got [2]float64
	film := func(w float64) (float64, float64) { return 7 * (2 - w), -7 }
	for i, w := range []Wall{{Kind: Robin, Coefficient: 7, Value: 2}, {Kind: Exchange, Inflow: film}} {
		m := Model{Fields: closed(1, 3, 0)}
		m.Fields[0].Axes[0].Walls[1] = w
		got[i] = final(t, m, []float64{1, 0, 0}, 0.3, usual)[0]
	}
	checkNear(t, got[1], got[0], 1e-9)
}

func TestBandPivots(t *testing.T) {
	const n, width = 10, 2
	b := newBand(n, width, math.Abs)
	x := make([]float64, n)
	for i := range n {
		for j := max(0, i-width); j <= min(n-1, i+width); j++ {
			if i != j {
				b.entries[b.at(i, j)] = math.Sin(float64(1 + i*i + 3*j))
				x[i] += b.entries[b.at(i, j)] * float64(j)
			}
		}
	}
	b.factor()
	b.solve(x)
	for i, v := range x {
		checkNear(t, v, float64(i), 1e-10)
	}
}

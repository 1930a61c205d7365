package heat_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

// step returns u after one step of p.
func step(t rapid.TB, p heat.Problem, dt float64, s *heat.Settings, u []float64) []float64 {
	t.Helper()
	u = slices.Clone(u)
	if err := fault.Must(heat.New(p, dt, s)).Step(u); err != nil {
		t.Fatal(err)
	}
	return u
}

// An end is a Boundary whose parts the test can see.
type end struct {
	kind  byte // the first letter of its constructor, or I for Robin(+Inf)
	value float64
}

const robinCoefficient = 7

func (e end) boundary() heat.Boundary {
	return map[byte]heat.Boundary{
		'D': heat.Dirichlet(e.value), 'N': heat.Neumann(e.value), 'P': heat.Periodic(),
		'R': heat.Robin(robinCoefficient, e.value), 'I': heat.Robin(math.Inf(1), e.value), 'F': heat.Flux(e.value),
	}[e.kind]
}

// halfCell returns the conductance from a Robin wall to the point at a depth inside, by the steady profile between them, and
// the share of the ambient value in the wall's own.
func (e end) halfCell(diffusivity, depth, inward float64) (pull, theta float64) {
	pull = diffusivity / depth
	if inward != 0 {
		pull = inward / -math.Expm1(-inward*depth/diffusivity)
	}
	if e.kind != 'R' {
		return pull, 1
	}
	return pull, 1 / (1 + halfCellSlope(diffusivity, depth, inward)/robinCoefficient)
}

// halfCellSlope returns ∂u/∂n on the wall, for each unit by which u is higher there than at the point.
func halfCellSlope(diffusivity, depth, inward float64) float64 {
	switch {
	case inward == 0:
		return 1 / depth
	case diffusivity == 0 && inward > 0:
		return 0
	}
	return inward / diffusivity / math.Expm1(inward*depth/diffusivity)
}

var (
	endKinds = []string{"DD", "DN", "ND", "NN", "PP"}
	anyKinds = func() []string {
		kinds := []string{"PP", "PP"}
		for _, low := range "DNRIF" {
			for _, high := range "DNRIF" {
				kinds = append(kinds, string(low)+string(high))
			}
		}
		return kinds
	}()
)

// assemble returns the matrix [L f; 0 0] of the system u′ = L·u + f.
func assemble(p heat.Problem, ends [][2]end, size int) *mat.Dense {
	m := mat.NewDense(size+1, size+1, nil)
	add := func(i, j int, v float64) { m.Set(i, j, m.At(i, j)+v) }
	for i := range size {
		add(i, i, -p.Decay)
		if p.Source != nil {
			add(i, size, p.Source[i])
		}
		stride := 1
		for k, a := range p.Axes {
			cells := float64(a.N)
			for _, e := range ends[k] {
				if e.kind == 'D' {
					cells += 0.5
				}
			}
			h, index := (a.Max-a.Min)/cells, i/stride%a.N
			rateFrom := func(direction int) float64 {
				if v := float64(direction) * a.Velocity; v != 0 {
					return v / h / math.Expm1(v*h/p.Diffusivity)
				}
				return p.Diffusivity / (h * h)
			}
			for side, direction := range [2]int{-1, 1} {
				rate := rateFrom(direction)
				add(i, i, -rate)
				switch next, e := index+direction, ends[k][side]; {
				case next >= 0 && next < a.N || e.kind == 'P':
					add(i, i+((next+a.N)%a.N-index)*stride, rate)
				case e.kind == 'F':
					add(i, i, rateFrom(-direction))
					add(i, size, e.value/h)
				case e.kind == 'N':
					add(i, i, rate)
					add(i, size, rate*e.value*h)
				case e.kind == 'D':
					add(i, size, rate*e.value)
				default:
					pull, theta := e.halfCell(p.Diffusivity, h/2, -float64(direction)*a.Velocity)
					add(i, i, rate-theta*pull/h)
					add(i, size, theta*pull/h*e.value)
				}
			}
			stride *= a.N
		}
	}
	return m
}

// randomProblem returns a small problem with walls of any kind, and its matrix.
func randomProblem(rng trial.Rand) (p heat.Problem, system *mat.Dense) {
	maybe := func(v float64) float64 { return trial.Pick(rng, 0, v) }
	p = heat.Problem{Diffusivity: trial.Pick(rng, 1.0, 1, 1, 1, 0) * rng.LogUniform(0.01, 2), Decay: maybe(rng.Uniform(-1, 3))}
	ends, size, dims := [][2]end{}, 1, 1+rng.IntN(3)
	for range dims {
		kinds := trial.Pick(rng, anyKinds...)
		e := [2]end{{kinds[0], maybe(rng.Uniform(-2, 2))}, {kinds[1], maybe(rng.Uniform(-2, 2))}}
		a := heat.Axis{Min: -0.5, Max: rng.Uniform(0.5, 3), N: 1 + rng.IntN([]int{0, 120, 11, 5}[dims]), Low: e[0].boundary(), High: e[1].boundary()}
		a.Velocity = maybe(rng.Uniform(-8, 8))
		p.Axes, ends, size = append(p.Axes, a), append(ends, e), size*a.N
	}
	if rng.IntN(2) == 1 {
		p.Source = trial.Vector[float64](rng, size)
	}
	return p, assemble(p, ends, size)
}

func TestPromiseDenseExponential(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "against gonum")
	trial.Check(t, 700, func(t *rapid.T, rng trial.Rand) {
		p, system := randomProblem(rng)
		size := system.RawMatrix().Rows - 1
		dt, u := rng.LogUniform(1e-4, 3), trial.Vector[float64](rng, size)
		system.Scale(dt, system)
		var exact mat.Dense
		exact.Exp(system)
		want := trial.Times(trial.Rows(&exact), append(slices.Clone(u), 1))
		record.Check(t, trial.MaxDiff(step(t, p, dt, nil, u), want[:size])/max(slices.Max(want), -slices.Min(want)), 1e-11, p, dt)
	})
}

// The residual is relative to the terms that make it up, so it tests badly conditioned boxes too.
func TestPromiseSteadyAndInflow(t *testing.T) {
	t.Parallel()
	steady, balance := trial.NewRecord(t, "residual of Steady"), trial.NewRecord(t, "balance of Inflow")
	trial.Check(t, 300, func(t *rapid.T, rng trial.Rand) {
		p, system := randomProblem(rng)
		size, rows := system.RawMatrix().Rows-1, trial.Rows(system)
		u, volume := trial.Vector[float64](rng, size), 1.0
		change := floats.Sum(trial.Times(rows, append(slices.Clone(u), 1))) - floats.Sum(p.Source) + p.Decay*floats.Sum(u)
		for _, a := range p.Axes {
			volume *= a.Spacing()
		}
		for axis := range p.Axes {
			low, high, err := p.Inflow(u, 0, axis)
			change -= fault.Must(low+high, err) / volume
		}
		norm := 1 + trial.Distance(rows, nil)
		balance.Check(t, math.Abs(change)/norm/float64(size), 1e-15, p)

		u, err := heat.Steady(p, nil)
		if err == nil {
			steady.Check(t, floats.Norm(trial.Times(rows, append(u, 1)), math.Inf(1))/norm/max(1, floats.Norm(u, math.Inf(1))), 1e-13, p)
			return
		}
		// −L is an M-matrix if and only if (−L)⁻¹·1 is positive.
		var x mat.VecDense
		if x.SolveVec(system.Slice(0, size, 0, size), mat.NewVecDense(size, slices.Repeat([]float64{-1}, size))) == nil &&
			mat.Min(&x) > 0 && mat.Max(&x) < 1e6 || !errors.Is(err, expm.ErrInvalid) {
			t.Fatalf("%+v: %v", p, err)
		}
	})
}

func TestBandIsThePapersMethod(t *testing.T) {
	const nx, ny, dt, d = 19, 12, 0.004, 3
	u := trial.Vector[float64](trial.NewRand(), nx*ny)
	muX, muY := dt*(nx+1)*(nx+1), dt*(ny+1)*(ny+1)
	alongX := fault.Must(expm.BandedPsi(toeplitz.Tridiag{N: nx, Sub: muX, Diag: -2*muX - 2*muY, Super: muX}, d, nil))
	alongY := fault.Must(expm.BandedPsi(toeplitz.Tridiag{N: ny, Sub: muY, Super: muY}, d, nil))
	var want mat.Dense
	want.Kronecker(alongY, alongX)
	p := heat.Problem{Axes: []heat.Axis{{Max: 1, N: nx}, {Max: 1, N: ny}}, Diffusivity: 1}
	if diff := trial.MaxDiff(step(t, p, dt, &heat.Settings{Band: d}, u), trial.Times(trial.Rows(&want), u)); !(diff < 1e-15) {
		t.Errorf("differs from Ψ ⊗ Ψ by %v", diff)
	}
}

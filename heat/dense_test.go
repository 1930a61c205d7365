package heat_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

// step returns u after one step of p.
func step(t *testing.T, p heat.Problem, dt float64, s *heat.Settings, u []float64) []float64 {
	t.Helper()
	u = slices.Clone(u)
	if err := fault.Must(heat.New(p, dt, s)).Step(u); err != nil {
		t.Fatal(err)
	}
	return u
}

// An end is a Boundary whose parts the test can see.
type end struct {
	kind  byte // 'D', 'N' or 'P'
	value float64
}

func (e end) boundary() heat.Boundary {
	return map[byte]heat.Boundary{'D': heat.Dirichlet(e.value), 'N': heat.Neumann(e.value), 'P': heat.Periodic()}[e.kind]
}

var endKinds = []string{"DD", "DN", "ND", "NN", "PP"}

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
			for side, direction := range [2]int{-1, 1} {
				rate := p.Diffusivity / (h * h)
				if v := float64(direction) * a.Velocity; v != 0 {
					rate = v / h / math.Expm1(v*h/p.Diffusivity)
				}
				add(i, i, -rate)
				switch next, e := index+direction, ends[k][side]; {
				case next >= 0 && next < a.N || e.kind == 'P':
					add(i, i+((next+a.N)%a.N-index)*stride, rate)
				case e.kind == 'D':
					add(i, size, rate*e.value)
				default:
					add(i, i, rate)
					add(i, size, rate*e.value*h)
				}
			}
			stride *= a.N
		}
	}
	return m
}

func TestPromiseDenseExponential(t *testing.T) {
	t.Parallel()
	rng, record := trial.NewRand(), trial.NewRecord(t, "against gonum")
	// Every combination of ends, in one, two and three dimensions.
	for round := range trial.Cases(2 * (5 + 25 + 125)) {
		combination, dims := round%155, 1
		for count := 5; combination >= count; count *= 5 {
			combination, dims = combination-count, dims+1
		}
		for range []int{0, 20, 4, 1}[dims] {
			maybe := func(v float64) float64 { return trial.Pick(rng, 0, v) }
			p := heat.Problem{Diffusivity: trial.Pick(rng, 0.0, 1, 1, 1, 1) * rng.LogUniform(0.01, 2), Decay: maybe(rng.Uniform(-1, 3))}
			ends, size := [][2]end{}, 1
			for k, rest := 0, combination; k < dims; k, rest = k+1, rest/5 {
				kinds := endKinds[rest%5]
				e := [2]end{{kinds[0], maybe(rng.Uniform(-2, 2))}, {kinds[1], maybe(rng.Uniform(-2, 2))}}
				a := heat.Axis{Min: -0.5, Max: rng.Uniform(0.5, 3), N: 1 + rng.IntN([]int{0, 60, 11, 5}[dims]), Low: e[0].boundary(), High: e[1].boundary()}
				if kinds == "DD" || kinds == "PP" {
					a.Velocity = maybe(rng.Uniform(-8, 8))
				}
				p.Axes, ends, size = append(p.Axes, a), append(ends, e), size*a.N
			}
			if rng.IntN(2) == 0 {
				p.Source = trial.Vector[float64](rng, size)
			}
			dt, u := rng.LogUniform(1e-4, 3), trial.Vector[float64](rng, size)
			system := assemble(p, ends, size)
			system.Scale(dt, system)
			var exact mat.Dense
			exact.Exp(system)
			want := trial.Times(trial.Rows(&exact), append(slices.Clone(u), 1))
			record.Check(t, trial.MaxDiff(step(t, p, dt, nil, u), want[:size])/max(slices.Max(want), -slices.Min(want)), 1e-11, p, dt)
		}
	}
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

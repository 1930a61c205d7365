package main

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/demo/implicit"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/toeplitz"
)

var oneWorker = &expm.Settings{Workers: 1}

func random(n int) []float64 {
	rng, x := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range x {
		x[i] = rng.Float64()
	}
	return x
}

func randomGrid(n, dims int) []float64 { return random(int(math.Pow(float64(n), float64(dims)))) }

func diffusion(n int, mu float64) toeplitz.Tridiag {
	return toeplitz.Tridiag{N: n, Sub: mu, Diag: -2 * mu, Super: mu}
}

func drift(n int, mu float64) toeplitz.Tridiag {
	return toeplitz.Tridiag{N: n, Sub: 1.2 * mu, Diag: -2 * mu, Super: 0.8 * mu}
}

// product returns the runner of exp(a)·x, already warm.
func product(a toeplitz.Tridiag, x []float64) runner {
	m := fault.Must(expm.New(a, oneWorker))
	y := m.Apply(nil, x)
	return func() []float64 { return m.Apply(y, x) }
}

// step returns the runner that steps u on a cube, with its plans already made.
func step(u []float64, n, dims int, mu float64, workers int) runner {
	axes := slices.Repeat([]heat.Axis{{Max: float64(n + 1), N: n}}, dims)
	s := fault.Must(heat.New(heat.Problem{Axes: axes, Diffusivity: 1}, mu, &heat.Settings{Workers: workers}))
	fault.Must(u, s.Step(slices.Clone(u)))
	return func() []float64 { return fault.Must(u, s.Step(u)) }
}

// tenTimes makes a small job last as long as one of ten times the points. Otherwise its
// best time would come from a quiet spell too short for the other.
func tenTimes(run runner) runner {
	return func() (answer []float64) {
		for range 10 {
			answer = run()
		}
		return answer
	}
}

func workloads() (list []workload) {
	for _, mu := range []float64{1, 10, 100, 1e3, 1e4, 1e6, 1e8, 1e9, 1e10} {
		if mu > float64(line)*float64(line) {
			break // in a quick run nothing would be left to compare
		}
		w := lineWorkload(fmt.Sprintf("1D, μ = %g", mu), diffusion(line, mu))
		w.mu = mu
		list = append(list, w)
	}
	for _, mu := range []float64{1, 1e4} {
		list = append(list, lineWorkload(fmt.Sprintf("1D with drift, μ = %g", mu), drift(line, mu)))
	}
	list = append(list, waveWorkload())
	for _, mu := range []float64{1, 100, 1e4} {
		list = append(list, squareWorkload(mu))
	}
	return append(list, denseWorkload())
}

func lineWorkload(name string, a toeplitz.Tridiag) workload {
	return workload{name: name, points: a.N, prepare: func() (func() runner, []peer, *pythonJob) {
		x, weights := random(a.N), taps(a)
		if a.Sub != a.Super { // the peers' plain mirrors are right only without drift
			clear(x[:len(weights)])
			clear(x[a.N-len(weights):])
		}
		u, classical := slices.Clone(x), implicit.CrankNicolson(a)
		peers := []peer{{"Crank–Nicolson (inexact)", func() []float64 { classical.Step(u); return u }, true}}
		if a.Sub == a.Super {
			peers = append(peers, gonumDST(x, a, 1, 1))
		}
		if len(weights) < 1000 || a.Sub != a.Super {
			peers = append(peers, convolveValid(x, weights))
		}
		job := newPythonJob(x, weights, a.N, 1, complex(a.Sub, 0), complex(a.Diag, 0), complex(a.Super, 0))
		return func() runner { return product(a, x) }, peers, job
	}}
}

func waveWorkload() workload {
	return workload{name: "1D, tridiag(i, 0, i)", points: line, prepare: func() (func() runner, []peer, *pythonJob) {
		a, x := toeplitz.CTridiag{N: line, Sub: 1i, Super: 1i}, scalar.View[complex128](random(2*line))
		m := fault.Must(expm.NewC(a, nil))
		var weights []complex128
		for k := -18; k <= 18; k++ { // J_19(2) is below 1e-17
			weights = append(weights, m.At(line/2, line/2+k))
		}
		return func() runner {
			m := fault.Must(expm.NewC(a, oneWorker))
			y := m.Apply(nil, x)
			return func() []float64 { return scalar.Floats(m.Apply(y, x)) }
		}, []peer{complexConvolveValid(x, weights)}, newPythonJob(scalar.Floats(x), scalar.Floats(weights), line, 1, a.Sub, a.Diag, a.Super)
	}}
}

func squareWorkload(mu float64) workload {
	name := fmt.Sprintf("2D step, all cores, μ = %g", mu)
	return workload{name: name, points: square * square, prepare: func() (func() runner, []peer, *pythonJob) {
		u, a := random(square*square), diffusion(square, mu)
		return func() runner { return step(slices.Clone(u), square, 2, mu, 0) }, []peer{gonumDST(u, a, 2, 0)},
			newPythonJob(u, taps(a), square, 2, complex(mu, 0), complex(-2*mu, 0), complex(mu, 0))
	}}
}

func denseWorkload() workload {
	return workload{name: "`New` and `DenseTo`, per entry", points: denseOrder * denseOrder, prepare: func() (func() runner, []peer, *pythonJob) {
		a := diffusion(denseOrder, 1)
		dense, theirs := mat.DenseCopyOf(a), mat.NewDense(a.N, a.N, nil)
		return func() runner {
			dst := mat.NewDense(a.N, a.N, nil)
			return func() []float64 { fault.Must(expm.New(a, nil)).DenseTo(dst); return dst.RawMatrix().Data }
		}, []peer{{name: "gonum Exp", run: func() []float64 { theirs.Exp(dense); return theirs.RawMatrix().Data }}}, nil
	}}
}

func comparisons() (list []comparison) {
	add := func(name string, factor float64, prepare func() []runner) {
		list = append(list, comparison{name, func() ([]runner, float64) { return prepare(), factor }})
	}
	onLine := func(a toeplitz.Tridiag) runner { return product(a, random(a.N)) }

	list = append(list, comparison{"1D, μ = 1: share of the multiply-add limit", func() ([]runner, float64) {
		set, rounds := vec.Active, line/3
		if set.Spin(1) == 0 {
			return nil, 0
		}
		spin := func() []float64 { set.Spin(rounds); return nil }
		return []runner{spin, onLine(diffusion(line, 1))}, float64(len(taps(diffusion(line, 1)))) * float64(line) / float64(set.Spin(rounds))
	}})
	add("the dearest of μ = 10, 10^1.25, … 10¹⁰, over μ = 1", 1, func() (runners []runner) {
		x, y := random(line), make([]float64, line)
		for power := 10.0; power >= 0; power -= 0.25 {
			if power >= 1 || power == 0 {
				m := fault.Must(expm.New(diffusion(line, math.Pow(10, power)), oneWorker))
				runners = append(runners, func() []float64 { return m.Apply(y, x) })
			}
		}
		return runners
	})
	prime := line * 20 / 21
	for !big.NewInt(int64(prime)).ProbablyPrime(0) {
		prime++
	}
	round := int(math.Round(float64(line+1) / 1.048576))
	for _, n := range []int{round, prime} {
		for _, mu := range []float64{1, 1e4, 1e10} {
			add(fmt.Sprintf("n = %d over n = %d, per point, μ = %g", n, line, mu), float64(line)/float64(n), func() []runner {
				return []runner{onLine(diffusion(n, mu)), onLine(diffusion(line, mu))}
			})
		}
	}
	for _, mu := range []float64{1, 1e4} {
		add(fmt.Sprintf("drift over none, μ = %g", mu), 1, func() []runner { return []runner{onLine(drift(line, mu)), onLine(diffusion(line, mu))} })
	}
	for _, grid := range [][2]int{{square, 2}, {cube, 3}} {
		n, dims := grid[0], grid[1]
		add(fmt.Sprintf("one worker over two, %d^%d, μ = 1", n, dims), 1, func() []runner {
			u := randomGrid(n, dims)
			return []runner{step(u, n, dims, 1, 1), step(u, n, dims, 1, 2)}
		})
	}
	for _, mu := range []float64{1, 1e4} {
		for _, n := range []int{round, 10 * round} {
			add(fmt.Sprintf("n = %d over a tenth of that, μ = %g", n, mu), 10, func() []runner {
				return []runner{onLine(diffusion(n, mu)), tenTimes(onLine(diffusion(n/10, mu)))}
			})
		}
	}
	for _, grid := range [][2]int{{round, 1}, {10 * round, 1}, {square, 2}, {int(math.Sqrt(10) * float64(square)), 2}} {
		n, dims := grid[0], grid[1]
		small := int(math.Round(float64(n) / math.Pow(10, 1/float64(dims))))
		add(fmt.Sprintf("%dD step, n = %d over a tenth of the points, μ = 1", dims, n), 10, func() []runner {
			return []runner{step(randomGrid(n, dims), n, dims, 1, 1), tenTimes(step(randomGrid(small, dims), small, dims, 1, 1))}
		})
	}
	for _, grid := range [][2]int{{line, 1}, {square, 2}} {
		n, dims := grid[0], grid[1]
		add(fmt.Sprintf("a spike over random data, %dD step, μ = 1", dims), 1, func() []runner {
			u := randomGrid(n, dims)
			spike := make([]float64, len(u))
			spike[len(u)/2] = 1
			spreading := step(spike, n, dims, 1, 1)
			for range 40 { // by now its tails have underflowed
				spreading()
			}
			return []runner{spreading, step(u, n, dims, 1, 1)}
		})
	}
	return list
}

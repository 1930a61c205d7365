package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/bessel"
	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/fft"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/demo/implicit"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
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

// cubeOf returns the problem on a box of unit spacing, on which the step is μ.
func cubeOf(sizes ...int) heat.Problem {
	p := heat.Problem{Diffusivity: 1}
	for _, n := range sizes {
		p.Axes = append(p.Axes, heat.Axis{Max: float64(n + 1), N: n})
	}
	return p
}

// stepOf returns the runner that steps a copy of start, with its plans already made. Now and then it
// starts afresh, before the data can die away.
func stepOf(p heat.Problem, start []float64, mu float64, workers int) runner {
	s, u, count := fault.Must(heat.New(p, mu, &heat.Settings{Workers: workers})), slices.Clone(start), 0
	fault.Must(u, s.Step(u))
	return func() []float64 {
		if count++; count%16 == 1 {
			copy(u, start)
		}
		return fault.Must(u, s.Step(u))
	}
}

func step(u []float64, n, dims int, mu float64, workers int) runner {
	return stepOf(cubeOf(slices.Repeat([]int{n}, dims)...), u, mu, workers)
}

// repeated makes a small job last as long as a large one. Otherwise its best time would come
// from a quiet spell too short for the other, or be that of the clock.
func repeated(times int, run runner) runner {
	return func() (answer []float64) {
		for range times {
			answer = run()
		}
		return answer
	}
}

func workloads() (list []workload) {
	list = append(hotWallJobs(), firstProductJob(16), firstProductJob(64), firstProductJob(65), firstProductJob(200))
	list = append(list, bodyJobs()...)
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
	list = append(list, waveWorkload("1D, tridiag(i, 0, i)", toeplitz.CTridiag{N: line, Sub: 1i, Super: 1i}))
	for _, t := range []float64{100, 1e4, 1e6} {
		list = append(list, waveWorkload(fmt.Sprintf("1D, tridiag(it, −2it, it), t = %g", t), toeplitz.CTridiag{N: line, Sub: 1i, Diag: -2i, Super: 1i}.Scaled(complex(t, 0))))
	}
	for _, mu := range []float64{100, 1e4, 1e6, 1e10} {
		list = append(list, phiWorkload(mu))
	}
	list = append(list, shortWorkload(16), shortWorkload(100))
	for _, n := range []int{500, 2000, 12000} {
		list = append(list, shortStepWorkload(n, 1), shortStepWorkload(n, 10))
	}
	for _, mu := range []float64{1, 10, 18, 30, 100, 1e4} {
		list = append(list, squareWorkload(mu))
	}
	for _, sizes := range [][]int{{63, 63}, {127, 127}, {31, 31, 31}, {63, 63, 63}, {7, line / 32}} {
		list = append(list, gridWorkload(sizes, 1), gridWorkload(sizes, 30))
	}
	list = append(list, gridWorkload([]int{63, 63}, 100))
	list = append(list, reactionWorkload(square/8, 2, false), reactionWorkload(square/16, 2, false), reactionWorkload(cube/4, 3, false), reactionWorkload(square/16, 2, true))
	for _, k := range []kinetics{brusselator, allenCahn, robertson} {
		list = append(list, k.workload(denseOrder/10, 1), k.workload(denseOrder, 1))
	}
	list = append(list, grayScottWorkload((square+1)/8), robertson.workload((square+1)/16, 2))
	list = append(list, denseWorkload(), besselWorkload(0, false), besselWorkload(5, false), besselWorkload(200, false), besselWorkload(5, true))
	for _, n := range []int{line + 1, 1e6, 100003} {
		list = append(list, fftWorkload(min(n, line+1)))
	}
	return list
}

func lineWorkload(name string, a toeplitz.Tridiag) workload {
	return workload{name: name, points: a.N, prepare: func() (func() runner, []peer, outsideJob) {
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
		job := newLineJob(0, asComplex(a), x, weights)
		return func() runner { return product(a, x) }, peers, job
	}}
}

func asComplex(a toeplitz.Tridiag) toeplitz.CTridiag {
	return toeplitz.CTridiag{N: a.N, Sub: complex(a.Sub, 0), Diag: complex(a.Diag, 0), Super: complex(a.Super, 0)}
}

func waveWorkload(name string, a toeplitz.CTridiag) workload {
	return workload{name: name, points: line, prepare: func() (func() runner, []peer, outsideJob) {
		x, weights, peers := scalar.View[complex128](random(2*line)), []complex128{}, []peer{}
		if long := a; imag(a.Sub) < float64(line)/8 {
			long.N = 1 << 30
			weights = middleRow(fault.Must(expm.NewC(long, roundingLevel)))
		}
		if len(weights) > 0 && len(weights) < 1000 {
			peers = append(peers, complexConvolveValid(x, weights))
		}
		return func() runner {
			m := fault.Must(expm.NewC(a, oneWorker))
			y := m.Apply(nil, x)
			return func() []float64 { return scalar.Floats(m.Apply(y, x)) }
		}, peers, newLineJob(0, a, scalar.Floats(x), scalar.Floats(weights))
	}}
}

func phiWorkload(mu float64) workload {
	return workload{name: fmt.Sprintf("1D, φ₁, μ = %g", mu), points: line, prepare: func() (func() runner, []peer, outsideJob) {
		x, weights := random(line), []float64{}
		if mu <= 1e6 {
			weights = middleRow(fault.Must(expm.Phi(1, diffusion(1<<30, mu), nil)))
		}
		return func() runner {
			m := fault.Must(expm.Phi(1, diffusion(line, mu), oneWorker))
			y := m.Apply(nil, x)
			return func() []float64 { return m.Apply(y, x) }
		}, nil, newLineJob(1, asComplex(diffusion(line, mu)), x, weights)
	}}
}

func shortWorkload(n int) workload {
	const times = 200
	return workload{name: fmt.Sprintf("1D, n = %d, μ = 1", n), points: times * n, prepare: func() (func() runner, []peer, outsideJob) {
		var dense mat.Dense
		dense.Exp(diffusion(n, 1))
		x, y := mat.NewVecDense(n, random(n)), mat.NewVecDense(n, nil)
		return func() runner { return repeated(times, product(diffusion(n, 1), x.RawVector().Data)) },
			[]peer{{name: "gonum MulVec", run: repeated(times, func() []float64 { y.MulVec(&dense, x); return y.RawVector().Data })}}, nil
	}}
}

// shortStepWorkload is a warm step on a line that fits in the cache, where a stray prefetch costs most.
// Each step starts from a fresh copy, so that it has the peer's answer.
func shortStepWorkload(n int, mu float64) workload {
	times := scalar.CeilDiv(line/8, n)
	return workload{name: fmt.Sprintf("step on a line of %d, μ = %g", n, mu), points: times * n, prepare: func() (func() runner, []peer, outsideJob) {
		start := random(n)
		convolution := convolveValid(start, taps(diffusion(n, mu)))
		convolution.run = repeated(times, convolution.run)
		return func() runner {
			s := fault.Must(heat.New(cubeOf(n), mu, &heat.Settings{Workers: 1}))
			u := slices.Clone(start)
			fault.Must(u, s.Step(u))
			return repeated(times, func() []float64 {
				copy(u, start)
				return fault.Must(u, s.Step(u))
			})
		}, []peer{convolution}, nil
	}}
}

func gridWorkload(sizes []int, mu float64) workload {
	name := fmt.Sprintf("step on %s, μ = %g", strings.ReplaceAll(strings.Trim(fmt.Sprint(sizes), "[]"), " ", " × "), mu)
	return workload{name: name, points: pointsOf(sizes), prepare: func() (func() runner, []peer, outsideJob) {
		u, shape := random(pointsOf(sizes)), slices.Clone(sizes)
		slices.Reverse(shape)
		return func() runner { return stepOf(cubeOf(sizes...), u, mu, 1) }, nil, newPythonJob("grid", shape, map[string]float64{"mu": mu, "workers": 1}, u, nil)
	}}
}

// besselWorkload takes |z| from 0.01 to 10⁴, evenly in its logarithm, and any angle.
func besselWorkload(order int, isComplex bool) workload {
	const count = 10000
	name, numbers := fmt.Sprintf("`IScaled(%d, x)`", order), map[string]float64{"order": float64(order), "complex": 0}
	if isComplex {
		name, numbers["complex"] = fmt.Sprintf("`CIScaled(%d, z)`", order), 1
	}
	return workload{name: name, points: count, prepare: func() (func() runner, []peer, outsideJob) {
		x, y := floats.LogSpan(make([]float64, count), 0.01, 1e4), make([]float64, count)
		run := func() []float64 {
			for i, v := range x {
				y[i] = bessel.IScaled(order, v)
			}
			return y
		}
		if isComplex {
			z, w := make([]complex128, count), make([]complex128, count)
			for i, turn := range random(count) {
				z[i] = cmplx.Rect(x[i], 2*math.Pi*turn)
			}
			x, run = scalar.Floats(z), func() []float64 {
				for i, v := range z {
					w[i] = bessel.CIScaled(order, v)
				}
				return scalar.Floats(w)
			}
		}
		return func() runner { return run }, nil, newPythonJob("bessel", nil, numbers, x)
	}}
}

func fftWorkload(n int) workload {
	return workload{name: fmt.Sprintf("complex FFT, n = %d", n), points: n, prepare: func() (func() runner, []peer, outsideJob) {
		x := scalar.View[complex128](random(2 * n))
		return func() runner {
			plan := fault.Must(fft.NewPlan(n))
			y := plan.Forward(nil, x)
			return func() []float64 { return scalar.Floats(plan.Forward(y, x)) }
		}, nil, newPythonJob("fft", nil, nil, scalar.Floats(x))
	}}
}

func squareWorkload(mu float64) workload {
	name := fmt.Sprintf("2D step, all cores, μ = %g", mu)
	return workload{name: name, points: square * square, prepare: func() (func() runner, []peer, outsideJob) {
		u, a := random(square*square), diffusion(square, mu)
		return func() runner { return step(u, square, 2, mu, 0) }, []peer{gonumDST(u, a, 2, 0)},
			newPythonJob("grid", []int{square, square}, map[string]float64{"mu": mu, "workers": -1}, u, taps(a))
	}}
}

func denseWorkload() workload {
	return workload{name: "`New` and `DenseTo`, per entry", points: denseOrder * denseOrder, prepare: func() (func() runner, []peer, outsideJob) {
		a := diffusion(denseOrder, 1)
		dense, theirs := mat.DenseCopyOf(a), mat.NewDense(a.N, a.N, nil)
		return func() runner {
			dst := mat.NewDense(a.N, a.N, nil)
			return func() []float64 { fault.Must(expm.New(a, nil)).DenseTo(dst); return dst.RawMatrix().Data }
		}, []peer{{name: "gonum Exp", run: func() []float64 { theirs.Exp(dense); return theirs.RawMatrix().Data }}}, nil
	}}
}

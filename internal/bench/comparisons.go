package main

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/toeplitz"
)

func comparisons() (list []comparison) {
	add := func(name string, factor float64, prepare func() []runner) {
		list = append(list, comparison{name: name, prepare: func() ([]runner, float64) { return prepare(), factor }})
	}
	onLine := func(a toeplitz.Tridiag) runner { return product(a, random(a.N)) }

	list = append(list, comparison{name: "1D, μ = 1: share of the multiply-add limit", prepare: func() ([]runner, float64) {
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
	add(fmt.Sprintf("the dearest of μ = 3 to 70 over μ = 100, %d², two workers", square), 1, func() (runners []runner) {
		u := randomGrid(square, 2)
		for _, mu := range []float64{3, 10, 14, 18, 24, 30, 36, 50, 70, 100} {
			runners = append(runners, step(u, square, 2, mu, 2))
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
				return []runner{onLine(diffusion(n, mu)), repeated(10, onLine(diffusion(n/10, mu)))}
			})
		}
	}
	for _, grid := range [][2]int{{round, 1}, {10 * round, 1}, {square, 2}, {int(math.Sqrt(10) * float64(square)), 2}} {
		n, dims := grid[0], grid[1]
		small := int(math.Round(float64(n) / math.Pow(10, 1/float64(dims))))
		add(fmt.Sprintf("%dD step, n = %d over a tenth of the points, μ = 1", dims, n), 10, func() []runner {
			return []runner{step(randomGrid(n, dims), n, dims, 1, 1), repeated(10, step(randomGrid(small, dims), small, dims, 1, 1))}
		})
	}
	for _, grid := range [][2]int{{line, 1}, {square, 2}} {
		n, dims := grid[0], grid[1]
		add(fmt.Sprintf("a spike over random data, %dD step, μ = 1", dims), 1, func() []runner {
			u := randomGrid(n, dims)
			spike := make([]float64, len(u))
			spike[len(u)/2] = 1
			s := fault.Must(heat.New(cubeOf(slices.Repeat([]int{n}, dims)...), 1, nil))
			fault.Must(0, s.Run(context.Background(), spike, 40, nil)) // by now its tails have underflowed
			return []runner{step(spike, n, dims, 1, 1), step(u, n, dims, 1, 1)}
		})
	}
	for _, k := range []kinetics{brusselator, allenCahn, robertson} {
		list = slices.Concat(list, k.outputComparisons(denseOrder/10), k.outputComparisons(denseOrder))
	}
	return append(list, featureComparisons(round)...)
}

// ratio returns the comparison of two runners.
func ratio(name string, factor float64, prepare func() (first, second runner)) comparison {
	return comparison{name: name, prepare: func() ([]runner, float64) {
		first, second := prepare()
		return []runner{first, second}, factor
	}}
}

// withWalls returns a box of unit spacing whose walls lie half a spacing from the points.
func withWalls(wall heat.Boundary, sizes []int) heat.Problem {
	p := cubeOf(sizes...)
	for i, n := range sizes {
		p.Axes[i].Max, p.Axes[i].Low, p.Axes[i].High = float64(n), wall, wall
	}
	return p
}

func pointsOf(sizes []int) (points int) {
	points = 1
	for _, n := range sizes {
		points *= n
	}
	return points
}

// farDrift sweeps the Péclet number against the length of the step, for each kind of wall. The step without drift that
// it compares with is at μ = 100.
func farDrift(n, dims int) comparison {
	sizes := slices.Repeat([]int{n}, dims)
	return comparison{name: fmt.Sprintf("the dearest drift over none at μ = 100, %v", sizes), prepare: func() (runners []runner, _ float64) {
		u := random(pointsOf(sizes))
		for _, wall := range []heat.Boundary{heat.Dirichlet(0), heat.Flux(0), heat.Robin(0.01, 0)} {
			for _, peclet := range []float64{3, 30, 300, 2250} {
				for _, share := range []float64{1e-4, 4e-4, 1e-3, 1e-2, 0.1} {
					p := withWalls(wall, sizes)
					for i := range p.Axes {
						p.Axes[i].Velocity = peclet / float64(n)
					}
					runners = append(runners, stepOf(p, u, share*float64(n)*float64(n), 1))
				}
			}
		}
		return append(runners, stepOf(cubeOf(sizes...), u, 100, 1)), 1
	}}
}

func featureComparisons(round int) (list []comparison) {
	side, mus := (square+1)*1500/2048, []float64{1, 10, 30, 100, 1e3, 1e4, 1e6, 1e8, 4e8, 1e9, 1e10, 1e12}
	list = append(list, comparison{name: "`Tol: 1e-300` over the default, the worst of μ = 1 to 10¹²", inPairs: true, prepare: func() (runners []runner, _ float64) {
		x, y := random(line), make([]float64, line)
		for _, mu := range mus {
			for _, tol := range []float64{1e-300, 0} {
				m := fault.Must(expm.New(diffusion(line, mu), &expm.Settings{Workers: 1, Tol: tol}))
				runners = append(runners, func() []float64 { return m.Apply(y, x) })
			}
		}
		return runners, 1
	}})
	for _, sizes := range [][]int{{round}, {side, side}} {
		for _, wall := range []heat.Boundary{heat.Robin(0.01, 0), heat.Flux(0)} {
			mus := slices.DeleteFunc(slices.Clone(mus), func(mu float64) bool { return mu > float64(sizes[0])*float64(sizes[0]) })
			name := fmt.Sprintf("%v over Dirichlet walls, %v, the worst of μ = 1 to %g", wall, sizes, slices.Max(mus))
			list = append(list, comparison{name: name, inPairs: true, prepare: func() (runners []runner, _ float64) {
				u := random(pointsOf(sizes))
				for _, mu := range mus {
					runners = append(runners, stepOf(withWalls(wall, sizes), u, mu, 1), stepOf(cubeOf(sizes...), u, mu, 1))
				}
				return runners, 1
			}})
		}
	}
	forced := func(sizes []int) heat.Problem {
		p := cubeOf(sizes...)
		p.Source, p.Axes[0].Low = random(pointsOf(sizes)), heat.Dirichlet(1)
		return p
	}
	one := &heat.Settings{Workers: 1}
	for _, sizes := range [][]int{{round}, {square, square}} {
		list = append(list, ratio(fmt.Sprintf("`Steady` over a step at μ = 100, %v", sizes), 1, func() (runner, runner) {
			p := forced(sizes)
			return func() []float64 { return fault.Must(heat.Steady(p, one)) }, stepOf(p, p.Source, 100, 1)
		}))
	}
	for _, sizes := range [][]int{{round}, {square / 2, square / 2}} {
		for _, mu := range []float64{1e-3, 100, 1e6} {
			list = append(list, ratio(fmt.Sprintf("`New` with a source and wall values over its step, %v, μ = %g", sizes, mu), 1, func() (runner, runner) {
				p := forced(sizes)
				return func() []float64 { fault.Must(heat.New(p, mu, one)); return nil }, stepOf(p, p.Source, mu, 1)
			}))
		}
	}
	list = append(list, ratio(fmt.Sprintf("drift of two thirds of each axis over none, %d², μ = %.3g", side, float64(side*side)/22.5), 1, func() (runner, runner) {
		p, u, mu := cubeOf(side, side), random(side*side), float64(side*side)/22.5
		p.Axes[0].Velocity, p.Axes[1].Velocity = float64(side)/1.5/mu, float64(side)/1.5/mu
		return stepOf(p, u, mu, 1), step(u, side, 2, mu, 1)
	}))
	list = append(list, farDrift(line/10, 1), farDrift(square/4, 2))
	list = append(list, ratio(fmt.Sprintf("`mat.DenseCopyOf` on a ring over absorbing ends, n = %d", denseOrder), 1, func() (runner, runner) {
		copyWith := func(end expm.End) runner {
			return func() []float64 {
				return mat.DenseCopyOf(fault.Must(expm.New(diffusion(denseOrder, 1), &expm.Settings{Ends: [2]expm.End{end, end}}))).RawMatrix().Data
			}
		}
		return copyWith(expm.Periodic), copyWith(expm.Absorbing)
	}))
	for _, mu := range []float64{1e6, 1e10} {
		list = append(list, ratio(fmt.Sprintf("`Phi` and its first product over a later one, μ = %g", mu), 1, func() (runner, runner) {
			x, y := random(line), make([]float64, line)
			build := func() *expm.Matrix { return fault.Must(expm.Phi(1, diffusion(line, mu), oneWorker)) }
			m := build()
			return func() []float64 { return build().Apply(y, x) }, func() []float64 { return m.Apply(y, x) }
		}))
	}
	for _, rows := range []int{denseOrder, 20} {
		cols := denseOrder * denseOrder / rows
		list = append(list, ratio(fmt.Sprintf("`MulTo` on %d × %d over one line, per point, μ = 1", rows, cols), 1, func() (runner, runner) {
			m, b, dst := fault.Must(expm.New(diffusion(rows, 1), oneWorker)), mat.NewDense(rows, cols, random(rows*cols)), mat.NewDense(rows, cols, nil)
			return func() []float64 { m.MulTo(dst, false, b); return nil }, product(diffusion(rows*cols, 1), random(rows*cols))
		}))
	}
	return list
}

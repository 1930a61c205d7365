package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/demo"
)

// A kinetics is a reaction between closed walls on the unit line or square. peers/cvode.c has the same, by their numbers.
type kinetics struct {
	name          string
	number        int
	diffusivities []float64
	end           float64
	absolute      float64 // AbsTol over RelTol
	start         func(field int, x []float64) float64
	react         func(dst, u []float64, points int)
}

var (
	brusselator = kinetics{"Brusselator", 0, []float64{0.02, 0.02}, 10, 1,
		func(field int, x []float64) float64 {
			return 1 + 2*float64(field) + float64(1-field)*math.Sin(2*math.Pi*x[0])
		},
		func(dst, state []float64, points int) {
			vs, du, dv := state[points:][:points], dst[:points], dst[points:][:points]
			for i, u := range state[:points] {
				du[i], dv[i] = 1+u*u*vs[i]-4*u, 3*u-u*u*vs[i]
			}
		}}
	allenCahn = kinetics{"Allen–Cahn", 1, []float64{0.01}, 10, 1,
		func(_ int, x []float64) float64 { return 0.5*math.Cos(3*math.Pi*x[0]) + 0.1*x[0] },
		func(dst, state []float64, _ int) {
			for i, u := range state[:len(dst)] {
				dst[i] = u - u*u*u
			}
		}}
	robertson = kinetics{"Robertson", 2, []float64{0.002, 0.002, 0.002}, 40, 1e-3,
		func(field int, x []float64) float64 {
			first := 0.6 + 0.4*math.Cos(math.Pi*x[0])*math.Cos(2*math.Pi*x[len(x)-1])
			return [3]float64{first, 0, 1 - first}[field]
		},
		func(dst, y []float64, points int) {
			for i, a := range y[:points] {
				b, c := y[points+i], y[2*points+i]
				dst[i], dst[2*points+i] = -0.04*a+1e4*b*c, 3e7*b*b
				dst[points+i] = -dst[i] - dst[2*points+i]
			}
		}}
)

func (k kinetics) run(n, dims int) solverRun {
	axis := heat.Axis{Max: 1, N: n, Low: heat.Flux(0), High: heat.Flux(0)}
	r := solverRun{times: []float64{0, k.end}, absolute: k.absolute}
	for field, diffusivity := range k.diffusivities {
		p := heat.Problem{Axes: slices.Repeat([]heat.Axis{axis}, dims), Diffusivity: diffusivity}
		r.sys.Fields = append(r.sys.Fields, p)
		r.start = append(r.start, p.Tabulate(func(x []float64) float64 { return k.start(field, x) })...)
	}
	r.sys.Reaction = func(dst []float64, _ float64, u []float64) error {
		k.react(dst, u, len(u)/len(k.diffusivities))
		return nil
	}
	return r
}

func (k kinetics) workload(n, dims int) workload {
	name, points := fmt.Sprintf("`Solve`, %s on %d^%d", k.name, n, dims), pointsOf(slices.Repeat([]int{n}, dims))
	return workload{name: name, points: points, accuracy: solverAccuracy, prepare: func() (func() runner, []peer, outsideJob) {
		r := k.run(n, dims)
		ours, reference := r.loosest()
		job := cvodeJob{start: r.start, reference: reference}
		for _, v := range append([]float64{float64(k.number), float64(len(k.diffusivities)), float64(n), float64(dims), k.end, solverAccuracy, budget.Seconds()}, k.diffusivities...) {
			job.arguments = append(job.arguments, fmt.Sprint(v))
		}
		return func() runner { return ours }, nil, job
	}}
}

// outputComparisons show what 1000 uneven outputs add to a run on a line.
func (k kinetics) outputComparisons(n int) (list []comparison) {
	for _, dense := range []bool{true, false} {
		name := fmt.Sprintf("%s on %d points: 1000 outputs over none, `DenseOutput: %v`", k.name, n, dense)
		list = append(list, ratio(name, 1, func() (runner, runner) {
			plain, watched := k.run(n, 1), k.run(n, 1)
			watched.dense, watched.times = dense, append(random(1000), 0, 1)
			floats.Scale(k.end, watched.times)
			slices.Sort(watched.times)
			return watched.within(1e-6), plain.within(1e-6)
		}))
	}
	return list
}

// grayScottWorkload is the run of examples/patterns up to t = 500. The peer is the classical Runge–Kutta scheme in plain Go.
func grayScottWorkload(n int) workload {
	const feed, kill, end = 0.04, 0.06, 500
	size := n * n
	return workload{name: fmt.Sprintf("`Solve`, Gray–Scott on %d^2", n), points: size, accuracy: solverAccuracy, prepare: func() (func() runner, []peer, outsideJob) {
		side := heat.Axis{Max: 2.5 * float64(n) / 256, N: n, Low: heat.Periodic(), High: heat.Periodic()}
		u := heat.Problem{Axes: []heat.Axis{side, side}, Diffusivity: 2e-5, Decay: feed}
		v := heat.Problem{Axes: u.Axes, Diffusivity: 1e-5, Decay: feed + kill}
		r := solverRun{times: []float64{0, end}, absolute: 1, start: make([]float64, 2*size)}
		r.sys = heat.System{Fields: []heat.Problem{u, v}, Reaction: func(dst []float64, _ float64, state []float64) error {
			vs, du, dv := state[size:][:size], dst[:size], dst[size:][:size]
			for i, u := range state[:size] {
				rate := u * vs[i] * vs[i]
				du[i], dv[i] = feed-rate, rate
			}
			return nil
		}}
		noise := random(size)
		for i, distance := range u.Tabulate(func(x []float64) float64 { return max(math.Abs(x[0]-side.Max/2), math.Abs(x[1]-side.Max/2)) }) {
			r.start[i] = 1
			if seed := 0.9 + 0.2*noise[i]; distance <= 0.1 {
				r.start[i], r.start[size+i] = 1-seed/2, seed/4
			}
		}
		ours, reference := r.loosest()
		rate := u.Diffusivity / (side.Spacing() * side.Spacing())
		slope := func(dst, state []float64) {
			for j := range n {
				row := func(field, j int) []float64 { return state[field*size+(j+n)%n*n:][:n] }
				us, uBelow, uAbove, vs, vBelow, vAbove := row(0, j), row(0, j-1), row(0, j+1), row(1, j), row(1, j-1), row(1, j+1)
				du, dv, left := dst[j*n:][:n], dst[size+j*n:][:n], n-1
				for i, u := range us {
					right, v := i+1, vs[i]
					if right == n {
						right = 0
					}
					du[i] = rate*(us[left]+us[right]+uBelow[i]+uAbove[i]-4*u) - u*v*v + feed*(1-u)
					dv[i] = rate/2*(vs[left]+vs[right]+vBelow[i]+vAbove[i]-4*v) + u*v*v - (feed+kill)*v
					left = i
				}
			}
		}
		steps := 200
		for !(demo.MaxDiff(rungeKutta4(slope, r.start, end, steps), reference) <= solverAccuracy) {
			steps += steps / 20
		}
		return func() runner { return ours }, []peer{{name: "RK4 in Go", run: func() []float64 { return rungeKutta4(slope, r.start, end, steps) }}}, nil
	}}
}

func rungeKutta4(slope func(dst, u []float64), start []float64, end float64, steps int) []float64 {
	h, u := end/float64(steps), slices.Clone(start)
	k, stage, next := make([]float64, len(u)), make([]float64, len(u)), make([]float64, len(u))
	for range steps {
		slope(k, u)
		for i, v := range k {
			stage[i], next[i] = u[i]+h/2*v, u[i]+h/6*v
		}
		for _, ahead := range [2]float64{h / 2, h} {
			slope(k, stage)
			for i, v := range k {
				stage[i], next[i] = u[i]+ahead*v, next[i]+h/3*v
			}
		}
		slope(k, stage)
		for i, v := range k {
			u[i] = next[i] + h/6*v
		}
	}
	return u
}

package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/lib/fault"
)

// solverAccuracy is the error that every solver must meet. Each gets the loosest setting, of a ladder, that does.
const solverAccuracy = 1e-6

// A solverRun is NewSolver and Solve together.
type solverRun struct {
	sys          heat.System
	start, times []float64
	absolute     float64 // AbsTol over RelTol
	dense        bool
}

func (r solverRun) within(tol float64) runner {
	var observe func(float64, []float64) error
	if len(r.times) > 2 {
		observe = func(float64, []float64) error { return nil }
	}
	return func() []float64 {
		u := slices.Clone(r.start)
		solver := fault.Must(heat.NewSolver(r.sys, &heat.SolverSettings{RelTol: tol, AbsTol: tol * r.absolute, Workers: 1, DenseOutput: r.dense}))
		fault.Must(solver.Solve(context.Background(), u, r.times, observe))
		return u
	}
}

func (r solverRun) loosest() (run runner, reference []float64) {
	reference, tol := r.within(1e-10)(), 1e-4
	for demo.MaxDiff(r.within(tol)(), reference) > solverAccuracy {
		tol /= 1.2
	}
	return r.within(tol), reference
}

// reactionWorkload is u_t = 1e-3·∇²u + u − u³ + 0.1 up to t = 3, between zero walls or with Robin walls and drift.
func reactionWorkload(n, dims int, robin bool) workload {
	const diffusivity, end, accuracy = 1e-3, 3, solverAccuracy
	name, axis, numbers := "", heat.Axis{Max: 1, N: n}, map[string]float64{"diffusivity": diffusivity, "end": end, "accuracy": accuracy, "robin": 0, "velocity": 0}
	if robin {
		name, axis.Low, axis.High, axis.Velocity = ", Robin walls and drift", heat.Robin(20, 0), heat.Robin(20, 0), 0.05
		numbers["robin"], numbers["velocity"] = 20, axis.Velocity
	}
	shape := slices.Repeat([]int{n}, dims)
	return workload{name: fmt.Sprintf("`Solve`, Allen–Cahn on %d^%d%s", n, dims, name), points: pointsOf(shape), accuracy: accuracy, prepare: func() (func() runner, []peer, outsideJob) {
		p := heat.Problem{Axes: slices.Repeat([]heat.Axis{axis}, dims), Diffusivity: diffusivity}
		start := p.Tabulate(func(x []float64) float64 { return 0.5*math.Sin(3*math.Pi*x[0])*math.Sin(2*math.Pi*x[1]) + 0.3 })
		sys := heat.System{Fields: []heat.Problem{p}, Reaction: func(dst []float64, _ float64, u []float64) error {
			for i, v := range u[:len(dst)] {
				dst[i] = v - v*v*v + 0.1
			}
			return nil
		}}
		ours, reference := solverRun{sys: sys, start: start, times: []float64{0, end}, absolute: 1}.loosest()
		return func() runner { return ours }, nil, newPythonJob("reaction", shape, numbers, start, reference)
	}}
}

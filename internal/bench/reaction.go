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

// reactionWorkload is u_t = 1e-3·∇²u + u − u³ + 0.1 up to t = 3, between zero walls or with Robin walls
// and drift. Every solver gets the loosest setting, of a ladder, that is within 1e-6 of a reference.
func reactionWorkload(n, dims int, robin bool) workload {
	const diffusivity, end, accuracy = 1e-3, 3, 1e-6
	name, axis, numbers := "", heat.Axis{Max: 1, N: n}, map[string]float64{"diffusivity": diffusivity, "end": end, "accuracy": accuracy, "robin": 0, "velocity": 0}
	if robin {
		name, axis.Low, axis.High, axis.Velocity = ", Robin walls and drift", heat.Robin(20, 0), heat.Robin(20, 0), 0.05
		numbers["robin"], numbers["velocity"] = 20, axis.Velocity
	}
	shape := slices.Repeat([]int{n}, dims)
	return workload{name: fmt.Sprintf("`Solve` on %d^%d%s", n, dims, name), points: pointsOf(shape), accuracy: accuracy, prepare: func() (func() runner, []peer, *pythonJob) {
		p := heat.Problem{Axes: slices.Repeat([]heat.Axis{axis}, dims), Diffusivity: diffusivity}
		start := p.Tabulate(func(x []float64) float64 { return 0.5*math.Sin(3*math.Pi*x[0])*math.Sin(2*math.Pi*x[1]) + 0.3 })
		sys := heat.System{Fields: []heat.Problem{p}, Reaction: func(dst []float64, _ float64, u []float64) error {
			for i, v := range u[:len(dst)] {
				dst[i] = v - v*v*v + 0.1
			}
			return nil
		}}
		within := func(tol float64) runner {
			return func() []float64 {
				u, solver := slices.Clone(start), fault.Must(heat.NewSolver(sys, &heat.SolverSettings{RelTol: tol, AbsTol: tol, Workers: 1}))
				fault.Must(solver.Solve(context.Background(), u, []float64{0, end}, nil))
				return u
			}
		}
		reference, tol := within(1e-10)(), 1e-5
		for demo.MaxDiff(within(tol)(), reference) > accuracy {
			tol /= 1.2
		}
		return func() runner { return within(tol) }, nil, newPythonJob("reaction", shape, numbers, start, reference)
	}}
}

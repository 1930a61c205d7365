package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
)

// A whole job is everything from the Problem to the answer, with nothing warm. The peers too start from nothing.

// hotWallJobs are those on the unit box with one wall at 1 and the others at 0.
func hotWallJobs() (list []workload) {
	grids := []struct {
		n, dims int
		robin   float64
	}{{127, 1, 0}, {1023, 1, 0}, {line / 8, 1, 0}, {63, 2, 0}, {square / 8, 2, 0}, {square / 2, 2, 0}, {cube / 4, 3, 0}, {square / 10 / 20 * 20, 2, 10}, {(cube + 1) * 3 / 16, 3, 10}}
	for _, g := range grids {
		n := max(g.n, 6)
		shortStep := 1 / float64(n*n)
		for _, dt := range []float64{0.05, shortStep, math.Inf(1)} {
			list = append(list, hotWallJob(n, g.dims, g.robin, dt))
		}
	}
	return list
}

// hotWallJob takes one step from random data, or with an endless dt finds the steady state.
func hotWallJob(n, dims int, robin, dt float64) workload {
	name, axis, hot := "`New` and a step of 0.05", heat.Axis{Max: 1, N: n}, heat.Dirichlet(1)
	numbers := map[string]float64{"robin": robin, "dt": dt}
	switch {
	case math.IsInf(dt, 1):
		name, numbers["dt"] = "`Steady`", 0
	case dt != 0.05:
		name = "`New` and a step of h²"
	}
	name += fmt.Sprintf(" on %d^%d", n, dims)
	if robin > 0 {
		name += ", Robin walls"
		axis.Low, axis.High, hot = heat.Robin(robin, 0), heat.Robin(robin, 0), heat.Robin(robin, 1)
	}
	shape := slices.Repeat([]int{n}, dims)
	return workload{name: name, points: pointsOf(shape), prepare: func() (func() runner, []peer, outsideJob) {
		p := heat.Problem{Axes: slices.Repeat([]heat.Axis{axis}, dims), Diffusivity: 1}
		p.Axes[0].Low = hot
		start, one := random(pointsOf(shape)), &heat.Settings{Workers: 1}
		u := make([]float64, len(start))
		run := func() []float64 {
			if math.IsInf(dt, 1) {
				return fault.Must(heat.Steady(p, one))
			}
			copy(u, start)
			return fault.Must(u, fault.Must(heat.New(p, dt, one)).Step(u))
		}
		return func() runner { return run }, nil, newPythonJob("hot_wall", shape, numbers, start)
	}}
}

// firstProductJob is expm.New and one product.
func firstProductJob(n int) workload {
	return workload{name: fmt.Sprintf("`expm.New` and one product, n = %d", n), points: n, prepare: func() (func() runner, []peer, outsideJob) {
		a, x, y := diffusion(n, 1), random(n), make([]float64, n)
		ours := func() []float64 { return fault.Must(expm.New(a, oneWorker)).Apply(y, x) }
		dense, product := mat.DenseCopyOf(a), mat.NewVecDense(n, nil)
		theirs := func() []float64 {
			var e mat.Dense
			e.Exp(dense)
			product.MulVec(&e, mat.NewVecDense(n, x))
			return product.RawVector().Data
		}
		return func() runner { return ours }, []peer{{name: "gonum Exp", run: theirs}}, nil
	}}
}

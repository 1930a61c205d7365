package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
)

func bodyJobs() (list []workload) {
	for _, cells := range []int{denseOrder / 5, 20 * denseOrder} {
		wall := heat.Body{Low: heat.Dirichlet(1), Layers: []heat.Layer{
			{Thickness: 0.5, N: cells / 2, Conductivity: 1}, {Thickness: 0.5, N: cells / 2, Conductivity: 0.1, Capacity: 2}}}
		name := fmt.Sprintf("a wall of %d cells in two layers: ", cells)
		list = append(list, bodyJob(name+"`NewStepper` and a step", wall, 0.05, false), bodyJob(name+"a warm exact step, against Crank–Nicolson", wall, 0.05, true))
	}
	n := square / 8
	can := heat.Body{Shape: heat.Cylinder, High: heat.Dirichlet(1), Layers: []heat.Layer{{Thickness: 1, N: n, Conductivity: 1}}, Across: []heat.Axis{{Max: 1, N: n}}}
	name := fmt.Sprintf("a cylinder of %d²: ", n)
	list = append(list, bodyJob(name+"`Steady`", can, 0, false), bodyJob(name+"`NewStepper` and a step", can, 0.05, false))
	for _, n := range []int{20, denseOrder / 5} {
		list = append(list, chainJob(n, false), chainJob(n, true))
	}
	return append(list, chainJob(20*denseOrder, false))
}

// bodyJob takes a step from zero, or with dt = 0 finds the steady state. The peers get the assembled line for nothing.
func bodyJob(name string, b heat.Body, dt float64, isWarm bool) workload {
	shape := []int{len(b.Points())}
	numbers := map[string]float64{"dt": dt, "warm": 0}
	if b.Across != nil {
		shape = append(shape, b.Across[0].N)
	}
	if isWarm {
		numbers["warm"] = 1
	}
	return workload{name: name, points: pointsOf(shape), prepare: func() (func() runner, []peer, outsideJob) {
		u, one := make([]float64, pointsOf(shape)), &heat.Settings{Workers: 1}
		newRunner := func() runner {
			if dt == 0 {
				return func() []float64 { return fault.Must(b.Steady(one)) }
			}
			stepper := fault.Must(b.NewStepper(dt, one))
			return func() []float64 {
				clear(u)
				if !isWarm {
					stepper = fault.Must(b.NewStepper(dt, one))
				}
				return fault.Must(u, stepper.Step(u))
			}
		}
		masses, conductances := finiteVolumes(b)
		return newRunner, nil, newPythonJob("body", shape, numbers, masses, conductances, slices.Clone(newRunner()()))
	}}
}

// finiteVolumes returns those of a Plane or a Cylinder between held walls: of each cell, and of each face.
func finiteVolumes(b heat.Body) (masses, conductances []float64) {
	area := func(r float64) float64 { return math.Pow(r, float64(b.Shape)) }
	face, before := 0.0, 0.0
	for _, l := range b.Layers {
		h := l.Thickness / float64(l.N)
		for range l.N {
			masses = append(masses, cmp.Or(l.Capacity, 1)*h*area(face+h/2))
			conductances = append(conductances, area(face)/(before+h/2/l.Conductivity))
			before = h / 2 / l.Conductivity
			face += h
		}
	}
	return masses, append(conductances, area(face)/before)
}

// chainJob follows a queue with n/2 servers at a load of 90% for one mean service time.
func chainJob(n int, wantsDense bool) workload {
	name := fmt.Sprintf("`NewGeneral` and one product, n = %d", n)
	numbers := map[string]float64{"dense": 0}
	if wantsDense {
		name = fmt.Sprintf("`NewGeneral` and `DenseTo`, n = %d", n)
		numbers["dense"] = 1
	}
	return workload{name: name, points: n, prepare: func() (func() runner, []peer, outsideJob) {
		servers := float64(n / 2)
		sub, diag, super := make([]float64, n-1), make([]float64, n), make([]float64, n-1)
		for i := range sub {
			sub[i] = 0.9 * servers
			super[i] = min(float64(i+1), servers)
			diag[i] -= sub[i]
			diag[i+1] -= super[i]
		}
		a, x, y := mat.NewTridiag(n, sub, diag, super), random(n), make([]float64, n)
		var dense mat.Dense
		run := func() []float64 {
			m := fault.Must(expm.NewGeneral(a, 1, nil))
			if wantsDense {
				m.DenseTo(&dense)
				return dense.RawMatrix().Data
			}
			return m.Apply(y, x)
		}
		return func() runner { return run }, nil, newPythonJob("chain", []int{n}, numbers, sub, diag, super, x)
	}}
}

package main

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/triexp/triexp/heat"
)

// A model is the Gray–Scott reaction on a periodic square of n × n points:
//
//	u_t = 2e-5·∇²u − u·v² + feed·(1 − u),   v_t = 1e-5·∇²v + u·v² − (feed + kill)·v.
type model struct {
	n          int
	feed, kill float64
}

// solve starts from a seeded square, and calls observe with u and v at each of the times.
func (m model) solve(times []float64, observe func(t float64, u, v []float64) error) (heat.Stats, error) {
	side := heat.Axis{Max: 2.5, N: m.n, Low: heat.Periodic(), High: heat.Periodic()}
	u := heat.Problem{Axes: []heat.Axis{side, side}, Diffusivity: 2e-5, Decay: m.feed}
	v := heat.Problem{Axes: u.Axes, Diffusivity: 1e-5, Decay: m.feed + m.kill}
	size := m.n * m.n
	solver, err := heat.NewSolver(heat.System{
		Fields: []heat.Problem{u, v},
		Reaction: func(dst []float64, _ float64, state []float64) error {
			for i, u := range state[:size] {
				rate := u * state[size+i] * state[size+i]
				dst[i], dst[size+i] = m.feed-rate, rate
			}
			return nil
		},
	}, &heat.SolverSettings{RelTol: 1e-3, AbsTol: 1e-3})
	if err != nil {
		return heat.Stats{}, err
	}

	random := rand.New(rand.NewPCG(1, 2))
	seed := u.Tabulate(func(x []float64) float64 {
		if max(math.Abs(x[0]-1.25), math.Abs(x[1]-1.25)) > 0.1 {
			return 0
		}
		return 0.9 + 0.2*random.Float64() // noise breaks the symmetry
	})
	state := make([]float64, 2*size)
	for i, s := range seed {
		state[i], state[size+i] = 1-s/2, s/4
	}
	return solver.Solve(context.Background(), state, times, func(t float64, state []float64) error {
		return observe(t, state[:size], state[size:])
	})
}

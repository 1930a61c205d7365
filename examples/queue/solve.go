package main

import (
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/toeplitz"
)

// transitions returns the matrix whose entry (i, j) is the probability that a queue with
// room for capacity customers has i of them at time t, if it started with j.
func transitions(arrivals, service float64, servers, capacity int, t float64) (*expm.Matrix, error) {
	if servers == 1 {
		return withOneServer(arrivals, service, capacity, t)
	}
	up, stay, down := make([]float64, capacity), make([]float64, capacity+1), make([]float64, capacity)
	for i := range capacity {
		up[i] = arrivals
		down[i] = service * float64(min(i+1, servers))
		stay[i] -= up[i]
		stay[i+1] -= down[i]
	}
	return expm.NewGeneral(mat.NewTridiag(capacity+1, up, stay, down), t, nil)
}

// withOneServer has constant rates, for which small entries are right at any order.
func withOneServer(arrivals, service float64, capacity int, t float64) (*expm.Matrix, error) {
	generator := toeplitz.Quasi{
		N: capacity + 1, Sub: arrivals, Diag: -arrivals - service, Super: service,
		First: -arrivals, // nobody leaves an empty queue
		Last:  -service,  // and nobody joins a full one
	}
	return expm.NewQuasi(generator.Scaled(t), nil)
}

package main

import (
	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/toeplitz"
)

// transitions returns the matrix whose entry (i, j) is the probability that an M/M/1 queue with
// room for capacity customers has i of them at time t, if it started with j.
func transitions(arrivals, service float64, capacity int, t float64) (*expm.Matrix, error) {
	generator := toeplitz.Quasi{
		N: capacity + 1, Sub: arrivals, Diag: -arrivals - service, Super: service,
		First: -arrivals, // nobody leaves an empty queue
		Last:  -service,  // and nobody joins a full one
	}
	return expm.NewQuasi(generator.Scaled(t), nil)
}

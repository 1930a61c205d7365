package main

import (
	"gonum.org/v1/gonum/floats"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/toeplitz"
)

const (
	n, dx, left  = 3000, 0.05, -50
	stepsPerUnit = 50
	dt           = 1.0 / stepsPerUnit // 16 times what an explicit method could take
	// Ahead of a front any rounding error grows like e^t, so the run must end before
	// 1e-16 has grown to matter.
	end = 24
)

// newStepper returns the function that advances u by dt.
func newStepper() (func(u []float64), error) {
	a := toeplitz.Tridiag{N: n, Sub: 1, Diag: -2, Super: 1}.Scaled(dt / (dx * dx))
	var phi [3]*expm.Matrix
	for k := range phi {
		var err error
		if phi[k], err = expm.Phi(k, a, &expm.Settings{Ends: [2]expm.End{expm.Reflecting, expm.Reflecting}}); err != nil {
			return nil, err
		}
	}
	before, change := make([]float64, n), make([]float64, n)
	return func(u []float64) {
		for i, v := range u {
			before[i] = v * (1 - v)
		}
		floats.AddScaled(phi[0].Apply(u, u), dt, phi[1].Apply(change, before))
		for i, v := range u {
			change[i] = v*(1-v) - before[i]
		}
		floats.AddScaled(u, dt, phi[2].Apply(change, change))
	}, nil
}

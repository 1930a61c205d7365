package main

import (
	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/toeplitz"
)

// solve sets state to what start has become after the time t, on a chain with the
// Hamiltonian tridiag(1, 0, 1).
func solve(state, start []complex128, t float64) error {
	hamiltonian := toeplitz.CTridiag{N: len(start), Sub: 1, Super: 1}
	evolution, err := expm.NewC(hamiltonian.Scaled(complex(0, -t)), nil)
	if err != nil {
		return err
	}
	evolution.Apply(state, start)
	return nil
}

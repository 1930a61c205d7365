//go:build !mpi

package main

import "errors"

func run(options) error {
	return errors.New(`this build has no MPI. Install it, and build with the tag:

	apt install openmpi-bin libopenmpi-dev pkg-config
	go build -tags mpi ./examples/cluster
	mpirun -np 2 ./cluster`)
}

// Package mpi takes the exact step of package heat on a grid that is too large for one machine. The last
// axis is cut into slabs of whole planes, one for each rank of an MPI job.
//
// It needs cgo and the system's MPI, and is empty unless built with the tag mpi:
//
//	apt install openmpi-bin libopenmpi-dev pkg-config
//	go build -tags mpi ./examples/cluster
//	mpirun -np 4 ./cluster
//
// It finds MPI by "pkg-config mpi-c". Where that is unknown, build with CC=mpicc and -tags mpi,nopkgconfig.
//
// # Use
//
// Every rank runs the same program, and makes every call, in the same order:
//
//	world, err := mpi.Start()           // on the main goroutine, which then makes every call
//	defer world.Close()
//	first, count := world.Slab(last.N)  // this rank's planes of the last axis
//	u := make([]float64, planeSize*count)
//	stepper, err := world.New(problem, dt, nil)
//	err = stepper.Step(u)               // or Run, as with a heat.Stepper
//	total := world.Sum(localSum)        // Max, Rank and Size are there too
//
// The problem describes the whole box, but its Source and every u hold this rank's slab only. Any
// problem of heat.New will do, with any number of ranks. If a call fails on one rank, it returns an
// error on all, and every slab is as it was. Ranks that pass different problems get an error too.
//
// # Accuracy
//
// A step is within 1e-13·max|u| of that of one process, and keeps the maximum principle exactly.
//
// # Cost
//
// A kernel that is thinner than the slabs takes its width in planes from each neighbour: 17 at
// μ = Diffusivity·dt/h² = 1. A wider one sends a few planes of modes or of interpolation nodes to all
// ranks, and at worst the slab, there and back. Beside the caller's data a rank holds at most three times
// its slab, plus tiles. Each rank runs up to Workers goroutines, so one rank for each node is enough.
//
// A grid with fewer points in a plane than there are ranks, such as a single line, has two limits once
// its kernel is wider than a slab. New can take seconds, and a Tol below 1e-16 counts as the default. And
// with a Band, or if a step spreads the data over less than 1/400 of the line while drift carries it past
// a slab, each line passes through one rank, which must hold it.
package mpi

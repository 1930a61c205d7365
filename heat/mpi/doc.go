// Package mpi takes the exact steps and the steady states of package heat on a grid that is too large for one machine.
// The last axis is cut into slabs of whole planes, one for each rank of an MPI job.
//
// A heat.Solver and a heat.Body run in one process only. For a reaction on many ranks, see the example of
// Strang's splitting.
//
// It needs cgo and the system's MPI. Unless it is built with the tag mpi, [Start] returns an error:
//
//	apt install openmpi-bin libopenmpi-dev pkg-config
//	go build -tags mpi ./examples/cluster
//	mpirun -np 4 ./cluster
//
// It finds MPI by "pkg-config mpi-c". Where that is unknown, build with CC=mpicc and -tags mpi,nopkgconfig.
//
// Each rank runs up to Workers goroutines, so one rank for each node is enough. But by default Open MPI binds a rank to one
// core. On four nodes, this gives each rank all the cores of its own:
//
//	mpirun -np 4 --map-by node --bind-to none ./cluster
//
// # Use
//
// Every rank runs the same program, and makes every call, in the same order:
//
//	world, err := mpi.Start()              // on the main goroutine, which then makes every call
//	defer world.Close()
//	u := world.Tabulate(problem, start)    // this rank's slab; or world.Steady(problem, nil)
//	stepper, err := world.New(problem, dt, nil)
//	err = stepper.Step(u)                  // or Run, as with a heat.Stepper
//	value, err := world.Interpolate(problem, u, t, x, y, z)
//	whole, err := world.Gather(u)          // on rank 0
//
// The problem describes the whole box, but its Source and every u hold this rank's slab only. Any
// problem of heat.New will do, with any number of ranks. If a call fails on one rank, it returns an
// error on all, and every slab is as it was. Ranks that pass different problems get an error too. A rank that
// panics or leaves early ends the job: see [World.Close].
//
// # Accuracy
//
// Without forcing, a step is within 1e-13·max|u| of that of one process, and keeps the maximum principle exactly. The
// forcing and a steady state are within 1e-11.
//
// # Cost
//
// A kernel that is thinner than the slabs takes its width in planes from each neighbour: 17 at
// μ = Diffusivity·dt/h² = 1. A wider one sends a few planes of modes or of interpolation nodes to all
// ranks, and at worst the slab, there and back. Beside the caller's data a rank holds at most three times
// its slab, plus tiles. Messages are copied through C's memory, which is safe for RDMA: up to 1 MiB for each peer, and
// 16 MiB in all on up to 1024 ranks.
//
// A grid with fewer points in a plane than there are ranks, such as a single line, has further limits once
// its kernel is wider than a third of a slab. The tables of a rank then take up to ten times its slab plus 40 MB. New takes
// up to about six seconds, and Steady several times that. A Tol below 1e-16 counts as the default. And
// with a Band, or if a step spreads the data over less than 1/400 of the line while drift carries it past
// a slab, each line passes through one rank, which must hold it.
package mpi

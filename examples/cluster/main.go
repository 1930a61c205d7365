// Cluster solves the heat equation in a cube on the ranks of an MPI job, and compares the result with
// the exact solution. With -out it writes one NumPy file, each rank its own part.
//
//	go build -tags mpi ./examples/cluster
//	mpirun -np 4 ./cluster -n 500 -out u.npy
package main

import (
	"flag"

	"github.com/triexp/triexp/internal/demo"
)

type options struct {
	n, steps int
	end      float64
	out      string
}

func main() {
	var o options
	flag.IntVar(&o.n, "n", 160, "number of grid points on each side")
	flag.IntVar(&o.steps, "steps", 50, "number of steps")
	flag.Float64Var(&o.end, "t", 0.05, "end time")
	flag.StringVar(&o.out, "out", "", "write u at the end into this .npy `file`, indexed [z, y, x]; all ranks must see the same file")
	demo.Main("Cluster solves the heat equation in a cube, on the ranks of an MPI job.", 0, func() error { return run(o) })
}

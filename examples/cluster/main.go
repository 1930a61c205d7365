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

var (
	n     = flag.Int("n", 160, "number of grid points on each side")
	steps = flag.Int("steps", 50, "number of steps")
	end   = flag.Float64("t", 0.05, "end time")
	out   = flag.String("out", "", "write u at the end into this .npy `file`, indexed [z, y, x]; all ranks must see the same file")
)

func main() {
	demo.Main("Cluster solves the heat equation in a cube, on the ranks of an MPI job.", 0, run)
}

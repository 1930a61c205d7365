// Package ranks is the slab.Comm of the system's MPI. Unless built with -tags mpi, Start only says how to do that.
package ranks

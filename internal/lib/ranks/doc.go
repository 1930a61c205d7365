// Package ranks is the slab.Comm of the system's MPI. It is empty unless built with -tags mpi.
package ranks

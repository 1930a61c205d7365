// Package host plays a program that initialises MPI by itself. It is empty unless built with -tags mpi.
package host

// Package rankstest has the calls of MPI that tests need, since a test file cannot use cgo. It is empty unless
// built with -tags mpi.
package rankstest

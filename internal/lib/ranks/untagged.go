//go:build !mpi

package ranks

import (
	"errors"

	"github.com/triexp/triexp/internal/lib/slab"
)

// A Comm is never made in this build.
type Comm struct{ slab.Comm }

// Start returns the way to a build with MPI.
func Start() (*Comm, error) {
	return nil, errors.New("this build has no MPI: install it, as by apt install openmpi-bin libopenmpi-dev pkg-config, and build with cgo and -tags mpi")
}

// Close has nothing to end.
func (*Comm) Close() error { return nil }

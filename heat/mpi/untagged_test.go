//go:build !mpi

package mpi_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat/mpi"
)

func TestStartSaysHowToBuild(t *testing.T) {
	if _, err := mpi.Start(); !errors.Is(err, expm.ErrUnsupported) || !strings.Contains(err.Error(), "-tags mpi") {
		t.Errorf("got %v", err)
	}
}

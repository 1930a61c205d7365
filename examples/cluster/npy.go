package main

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/triexp/triexp/heat/mpi"
	"github.com/triexp/triexp/internal/demo"
)

// writeNPY writes the slabs of a cube into one file of NumPy's format 1.0. If that fails on any rank,
// the old file stays.
func writeNPY(world *mpi.World, path string, n int, slab []float64) error {
	const headerSize = 128
	shape := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d, %d)}", n, n, n)
	header := fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%-*s\n", headerSize-10, headerSize-11, shape)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	draft := fmt.Sprintf("%s.%.0f.part", path, world.Max(float64(rand.Uint32()))) // the same name on all ranks
	if err := together(world, onFirst(world, func() error { return createLike(path, draft, header) })); err != nil {
		return err
	}
	first, _ := world.Slab(n)
	if err := together(world, writeAt(draft, headerSize+8*int64(first)*int64(n)*int64(n), slab)); err != nil {
		return errors.Join(err, onFirst(world, func() error { return os.Remove(draft) }))
	}
	return onFirst(world, func() error { return os.Rename(draft, path) })
}

// createLike writes a new file, with the permissions of the old one if there is any.
func createLike(old, path string, data []byte) error {
	info, err := os.Stat(old)
	if err != nil {
		return os.WriteFile(path, data, 0o666)
	}
	return errors.Join(os.WriteFile(path, data, 0o600), os.Chmod(path, info.Mode().Perm()))
}

func writeAt(path string, offset int64, values []float64) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	w := io.NewOffsetWriter(file, offset)
	for piece := range slices.Chunk(values, 1<<17) {
		if err = binary.Write(w, binary.LittleEndian, piece); err != nil {
			break
		}
	}
	return errors.Join(err, file.Close())
}

// checkNPY returns the reason why writeNPY cannot write to path, if there is one.
func checkNPY(world *mpi.World, path string) error {
	return together(world, onFirst(world, func() error {
		if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
			return fmt.Errorf("cannot write %s: the ranks need a regular file", path)
		}
		return demo.Writable(path)
	}))
}

func onFirst(world *mpi.World, do func() error) error {
	if world.Rank() > 0 {
		return nil
	}
	return do()
}

// together waits for all ranks, and returns an error on each if any has one.
func together(world *mpi.World, err error) error {
	failed := 0.0
	if err != nil {
		failed = 1
		if world.Rank() > 0 {
			fmt.Fprintf(os.Stderr, "rank %d: %v\n", world.Rank(), err)
		}
	}
	if count := world.Sum(failed); count > 0 {
		return cmp.Or(err, fmt.Errorf("writing failed on %g ranks", count))
	}
	return nil
}

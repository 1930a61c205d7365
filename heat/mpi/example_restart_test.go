package mpi_test

import (
	"encoding/binary"
	"errors"
	"io"
	"log"
	"os"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/heat/mpi"
)

var plate = heat.Problem{Axes: []heat.Axis{{Max: 1, N: 30, Low: heat.Dirichlet(1)}, {Max: 1, N: 31}}, Diffusivity: 1}

// offset returns where this rank's slab starts in a file of the whole grid. That does not depend on the number of ranks.
func offset(world *mpi.World) int64 {
	first, _ := world.Slab(plate.Axes[1].N)
	return 8 * int64(first) * int64(plate.Axes[0].N)
}

func load(world *mpi.World, path string, u []float64) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return binary.Read(io.NewSectionReader(file, offset(world), 8*int64(len(u))), binary.LittleEndian, u)
}

func save(world *mpi.World, path string, u []float64) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	return errors.Join(binary.Write(io.NewOffsetWriter(file, offset(world)), binary.LittleEndian, u), file.Close())
}

// advance goes on for the time dt from one file, or from zero if that has no name, and writes another.
func advance(world *mpi.World, from, to string, dt float64) error {
	stepper, err := world.New(plate, dt, nil)
	if err != nil {
		return err
	}
	u := world.Tabulate(plate, func([]float64) float64 { return 0 })
	if from != "" {
		if err := load(world, from, u); err != nil {
			return err // if only this rank fails, Close ends the job
		}
	}
	if err := stepper.Step(u); err != nil {
		return err
	}
	return save(world, to, u)
}

// The whole state is u, so a job can stop and go on with another number of ranks. All must see the same files.
func Example_restart() {
	world, err := mpi.Start()
	if err != nil {
		log.Fatal(err)
	}
	err = advance(world, "monday.f64", "tuesday.f64", 0.01)
	if err := errors.Join(err, world.Close()); err != nil {
		log.Fatal(err)
	}
}

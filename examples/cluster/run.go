//go:build mpi

package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/triexp/triexp/heat/mpi"
	"github.com/triexp/triexp/internal/demo"
)

func run() error {
	world, err := mpi.Start()
	if err != nil {
		return err
	}
	if err = runOn(world); world.Rank() > 0 {
		err = nil // rank 0 has it too, and speaks for all
	}
	return errors.Join(err, world.Close())
}

func runOn(world *mpi.World) error {
	switch {
	case *n < 4 || float64(*n)*float64(*n)*float64(*n) > 4e9*float64(world.Size()):
		return fmt.Errorf("-n %d: want 4 or more, and at most 4e9 points on a rank", *n)
	case *steps < 1:
		return fmt.Errorf("-steps %d: want 1 or more", *steps)
	case !(*end > 0 && *end <= 100):
		return fmt.Errorf("-t %v: want more than 0, up to 100", *end)
	}
	if *out != "" {
		if err := checkNPY(world, *out); err != nil {
			return fmt.Errorf("-out: %w", err)
		}
	}
	began, tenths := time.Now(), 0
	u, worst, err := solve(world, *n, *steps, *end, func(step int) {
		// Plain lines, since a job's output is a pipe or a log and no terminal.
		if done := int(10 * float64(step) / float64(*steps)); world.Rank() == 0 && done > tenths {
			fmt.Printf("step %d of %d, after %v\n", step, *steps, time.Since(began).Round(time.Millisecond))
			tenths = done
		}
	})
	if err != nil {
		return err
	}
	if world.Rank() == 0 {
		fmt.Printf("%d³ points on %d ranks to t = %g: the largest error is %.2e\n", *n, world.Size(), *end, worst)
	}
	// The decay rate is off by (πh)²/12 of itself, and x·exp(−x) is at most 1/e.
	failure := demo.Check("the error", worst, 0.35/float64(*n**n))
	if *out == "" {
		return failure
	}
	return errors.Join(failure, writeNPY(world, *out, *n, u))
}

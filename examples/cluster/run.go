package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/triexp/triexp/heat/mpi"
	"github.com/triexp/triexp/internal/demo"
)

func run(o options) error {
	world, err := mpi.Start()
	if err != nil {
		return err
	}
	defer world.Close()
	err = runOn(world, o)
	if world.Rank() > 0 {
		return nil // rank 0 has the error too, and speaks for all
	}
	return err
}

func runOn(world *mpi.World, o options) error {
	switch {
	case o.n < 4 || float64(o.n)*float64(o.n)*float64(o.n) > 4e9*float64(world.Size()):
		return fmt.Errorf("-n %d: want 4 or more, and at most 4e9 points on a rank", o.n)
	case o.steps < 1:
		return fmt.Errorf("-steps %d: want 1 or more", o.steps)
	case !(o.end > 0 && o.end <= 100):
		return fmt.Errorf("-t %v: want more than 0, up to 100", o.end)
	}
	if o.out != "" {
		if err := checkNPY(world, o.out); err != nil {
			return fmt.Errorf("-out: %w", err)
		}
	}
	began, tenths := time.Now(), 0
	r, err := solve(world, o.n, o.steps, o.end, func(step int) {
		// Plain lines, since a job's output is a pipe or a log and no terminal.
		if done := int(10 * float64(step) / float64(o.steps)); world.Rank() == 0 && done > tenths {
			fmt.Printf("step %d of %d, after %v\n", step, o.steps, time.Since(began).Round(time.Millisecond))
			tenths = done
		}
	})
	if err != nil {
		return err
	}
	if world.Rank() == 0 {
		fmt.Printf("%d³ points on %d ranks to t = %g: the largest error is %.2e\n", o.n, world.Size(), o.end, r.worst)
		fmt.Printf("u(0.5, 0, 0.5) = %.6f, and the net inflow at z = 1 is %.1e\n", r.probe, r.inflow)
	}
	// The decay rate is off by (πh)²/12 of itself, and x·exp(−x) is at most 1/e.
	failure := demo.Check("the error", r.worst, 0.35/float64(o.n*o.n))
	if o.out == "" {
		return failure
	}
	return errors.Join(failure, writeNPY(world, o.out, o.n, r.u))
}

//go:build mpi

// Command cluster counts the messages of a step of package heat/mpi, and on two ranks times it beside
// one process with two workers. Run it under mpirun, with --bind-to none.
package main

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/heat/mpi"
	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/ranks"
)

var (
	side   = flag.Int("side", 255, "points on each of the two faster axes")
	planes = flag.Int("planes", 255, "points on the last axis")
	turns  = flag.Int("turns", 5, "how often to time each of the two")
)

func main() { demo.Main("Cluster measures a step of package heat/mpi.", 0, run) }

func run() error {
	if min(*side, *planes, *turns) < 1 {
		return errors.New("-side, -planes and -turns must be 1 or more")
	}
	world, err := mpi.Start()
	if err != nil {
		return err
	}
	p := heat.Problem{Diffusivity: 1}
	for _, n := range []int{*side, *side, *planes} {
		p.Axes = append(p.Axes, heat.Axis{Max: float64(n + 1), N: n})
	}
	_, count := world.Slab(*planes)
	plane := *side * *side
	for _, mu := range []float64{1, 10, 100, 1e4, 1e6} {
		stepper, u := fault.Must(world.New(p, mu, &heat.Settings{Workers: 1})), make([]float64, plane*count)
		ranks.Sent.Messages = 0
		clear(ranks.Sent.Bytes)
		fault.Must(0, stepper.Step(fill(u)))
		sent := 0.0
		for _, bytes := range ranks.Sent.Bytes {
			sent += float64(bytes)
		}
		sent = world.Max(sent)
		row := fmt.Sprintf("%d ranks, μ = %g: a rank sends up to %.3g MB (%.1f planes) in %g messages",
			world.Size(), mu, sent/1e6, sent/float64(8*plane), world.Max(float64(ranks.Sent.Messages)))
		if world.Size() == 2 {
			together, alone := timeBoth(world, stepper, u, fault.Must(heat.New(p, mu, &heat.Settings{Workers: 2})))
			row += fmt.Sprintf("; %.1f ms, %.2f× one process", 1e3*together, together/alone)
		}
		if world.Rank() == 0 {
			fmt.Println(row)
		}
	}
	return world.Close()
}

func fill(u []float64) []float64 {
	for i := range u {
		u[i] = rand.Float64()
	}
	return u
}

// timeBoth returns the least seconds of a step on all ranks, and of the peer's on rank 0.
func timeBoth(world *mpi.World, stepper *mpi.Stepper, u []float64, peer *heat.Stepper) (together, alone float64) {
	const repeats, spell = 6, 500 * time.Millisecond
	together, alone = math.Inf(1), math.Inf(1)
	start, whole := slices.Clone(fill(u)), fill(make([]float64, *side**side**planes))
	own := slices.Clone(whole)
	for range *turns {
		for range repeats {
			copy(u, start)
			world.Max(0)
			began := time.Now()
			fault.Must(0, stepper.Step(u))
			together = min(together, world.Max(time.Since(began).Seconds()))
		}
		if world.Rank() > 0 {
			time.Sleep(spell + spell/4) // waiting in MPI would keep a core busy
		}
		for first := time.Now(); world.Rank() == 0 && time.Since(first) < spell; {
			copy(own, whole)
			began := time.Now()
			fault.Must(0, peer.Step(own))
			alone = min(alone, time.Since(began).Seconds())
		}
	}
	return together, alone
}

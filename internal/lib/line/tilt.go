package line

import (
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// tilted is the method that scales the data before and after another plan.
type tilted[T scalar.Number] struct {
	inner  *Plan[T]
	powers *Powers[float64]
}

func (t *tilted[T]) Footprint() Footprint {
	return Footprint{MaxLanes: t.inner.footprint.MaxLanes, ownWalls: true}
}

func (t *tilted[T]) convolve(j job[T], ws *scratch.Stack) {
	j.dst.Copy(j.src.Panel)
	t.powers.fadeFromEnd(j.dst.Real(), t.inner.walls.Reversed)
	t.inner.Sweep(Sweep[T]{Panel: j.dst, Workers: j.workers}, ws)
	t.powers.fadeFromEnd(j.dst.Real(), !t.inner.walls.Reversed)
	j.done(0, j.dst.Rows)
}

func (op Operator[T]) byTilt() Candidate[T] {
	powers := op.Tilt
	op.Tilt = nil
	c := op.cheapest(op)
	if c.isFactored && op.Batch >= 2*blockNodes && !op.Entrywise { // the scalings join its tables, which are small beside the grid
		build := c.build
		c.Name = "tilted " + c.Name
		c.build = func() (method[T], []Entry[T]) {
			m, _ := build()
			return m.(*factored[T]).tilted(powers, op.Rows, op.Walls.Reversed), nil
		}
		return c
	}
	return Candidate[T]{Name: "tilted " + c.Name, Cost: c.Cost + 8*passCost*float64(op.Rows), build: func() (method[T], []Entry[T]) {
		return &tilted[T]{op.Plan(c), powers}, nil
	}}
}

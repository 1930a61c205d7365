package line

import (
	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Product is a way to multiply a real line that is built of other products.
type Product struct {
	Cost float64
	// Prepare returns the function that sets dst = M·x. They are the same or do not overlap.
	Prepare func() func(dst, x []float64, workers int, ws *scratch.Stack)
}

// composite is the method that calls a Product.
type composite func(dst, x []float64, workers int, ws *scratch.Stack)

func (composite) Footprint() Footprint { return Footprint{ownWalls: true} }

func (c composite) convolve(j job[float64], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	c(j.dst.Data, j.src.Data, j.workers, ws)
	j.done(0, j.dst.Rows)
}

func (op Operator[T]) byProduct(float64) (c Candidate[T]) {
	if op.Product == nil {
		return c
	}
	return Candidate[T]{"composite", op.Product.Cost, 0, func() (method[T], []Entry[T]) {
		return asMethod[T](composite(op.Product.Prepare())), nil
	}}
}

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
	fade(j.dst.Real(), t.powers, t.inner.walls.Reversed)
	t.inner.Sweep(Sweep[T]{Panel: j.dst, Workers: j.workers}, ws)
	fade(j.dst.Real(), t.powers, !t.inner.walls.Reversed)
	j.done(0, j.dst.Rows)
}

func (op Operator[T]) byTilt() Candidate[T] {
	powers := op.Tilt
	op.Tilt = nil
	c := op.Cheapest()
	return Candidate[T]{c.Name, c.Cost + 8*passCost*float64(op.Rows), 0, func() (method[T], []Entry[T]) {
		return &tilted[T]{op.Plan(c), powers}, nil
	}}
}

// fade multiplies each row by the power of its distance from the first row, or from the last.
func fade(p vec.Panel[float64], powers *Powers[float64], fromLast bool) {
	for k := range p.Rows {
		i := k
		if fromLast {
			i = p.Rows - 1 - k
		}
		if p.Lanes == 1 {
			p.Data[i] *= powers.At(k)
		} else {
			f64.Scale(p.Row(i), p.Row(i), powers.At(k))
		}
	}
}

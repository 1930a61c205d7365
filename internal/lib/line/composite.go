package line

import "github.com/triexp/triexp/internal/lib/scratch"

// composite is the method that calls a Composite.
type composite func(dst, x []float64, workers int, ws *scratch.Stack)

func (composite) Footprint() Footprint { return Footprint{ownWalls: true} }

func (c composite) convolve(j job[float64], ws *scratch.Stack) {
	defer ws.Release(ws.Mark())
	c(j.dst.Data, j.src.Data, j.workers, ws)
	j.done(0, j.dst.Rows)
}

func (op Operator[T]) byComposite(float64) Candidate[T] {
	return Candidate[T]{Cost: op.Composite.Cost, build: func() (method[T], []Entry[T]) {
		return asMethod[T](composite(op.Composite.Prepare())), nil
	}}
}

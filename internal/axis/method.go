package axis

import (
	"github.com/triexp/triexp/internal/scalar"
	"github.com/triexp/triexp/internal/vec"
)

// A method is one way to compute a product.
type method[T scalar.Number] interface {
	traits() traits
	convolve(j job[T], ws *workspace)
}

type traits struct {
	first, span int // output i reads the inputs from i+first to i+first+span
	// keepsSign: between the walls, each output is a sum with the kernel's signs.
	keepsSign bool
	// takesPanels: a job may have vec.MinLanes lanes or more, and not just one.
	takesPanels bool
}

// A job is one product. dst is either the memory of src or apart from it.
type job[T scalar.Number] struct {
	dst     vec.Panel[T]
	src     signal[T]
	at      int // the index of the first row of dst
	workers int
	finish  finisher
}

// A finisher is applied to a real output piece by piece, while it is in the cache.
type finisher struct {
	on bool
	vec.Finish
	add vec.Panel[float64] // laid out like the output, or without Data
}

// columns returns the finisher for the lanes from j up to end.
func (f finisher) columns(j, end int) finisher {
	if f.add.Data != nil {
		f.add = f.add.Columns(j, end)
	}
	return f
}

// done tells the job that its rows from i up to end are computed.
func (j *job[T]) done(i, end int) {
	if !j.finish.on {
		return
	}
	pieces, length := end-i, j.dst.Lanes
	if j.dst.Stride == j.dst.Lanes {
		pieces, length = 1, pieces*length
	}
	for row := i; row < i+pieces; row++ {
		var add []float64
		if j.finish.add.Data != nil {
			add = j.finish.add.Data[row*j.dst.Stride:]
		}
		j.finish.Apply(scalar.Floats(j.dst.Data[row*j.dst.Stride:][:length]), add)
	}
}

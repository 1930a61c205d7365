package grid

import (
	"math"

	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Extremes returns the least and the greatest element of u, or NaN if any
// element is not finite. It uses at most the given workers.
func Extremes(u []float64, workers int) (lo, hi float64) {
	ws := scratch.Get()
	defer ws.Put()
	parts := scalar.CeilDiv(len(u), extremesPart)
	scan := extremes{u, scratch.Take[float64](ws, 2*parts)}
	parallel.Each(scan, parts, workers, ws)
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range scan.results {
		lo = min(lo, v)
		hi = max(hi, v)
	}
	return lo, hi
}

// extremesPart is no power of two, so that the stretches which the kernel scans side by
// side use different sets of the cache.
const extremesPart = 1<<16 + 512

// extremes is the task that scans each part of u.
type extremes struct{ u, results []float64 }

func (e extremes) Do(part int, _ *scratch.Stack) {
	rest := e.u[part*extremesPart:]
	e.results[2*part], e.results[2*part+1] = vec.Extremes(rest[:min(extremesPart, len(rest))])
}

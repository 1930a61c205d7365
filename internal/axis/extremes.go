package axis

import (
	"math"

	"github.com/triexp/triexp/internal/vec"
)

// Extremes returns the least and the greatest element of u, or NaN if any
// element is not finite. It uses at most the given workers.
func Extremes(u []float64, workers int) (lo, hi float64) {
	ws := getWorkspace()
	defer putWorkspace(ws)
	parts := ceilDiv(len(u), extremesPart)
	scan := extremes{u, take[float64](ws, 2*parts)}
	each(scan, parts, workers, ws)
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range scan.results {
		lo, hi = min(lo, v), max(hi, v)
	}
	return lo, hi
}

// extremesPart is no power of two, so that the stretches which the kernel scans side by
// side use different sets of the cache.
const extremesPart = 1<<16 + 512

// extremes is the task that scans each part of u.
type extremes struct{ u, results []float64 }

func (e extremes) do(part int, _ *workspace) {
	rest := e.u[part*extremesPart:]
	e.results[2*part], e.results[2*part+1] = vec.Extremes(rest[:min(extremesPart, len(rest))])
}

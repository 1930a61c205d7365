package chain

import (
	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A contour that is shifted to a growth g errs by e^g times its usual error in every mode, also in those that do not
// grow. That is harmless if the result has grown about as much, which is seen afterwards. If it has not, as when the
// part that grows is empty and nearly cut off, the time is cut into steps of little growth. Each of those errs relative
// to what the mode then holds.

// mostGrowth is that of a short step. The error of all is e^g/g times that of a contour for each unit of growth, which
// is least at g = 1. Halving brings g between half of this and this, where e^g/g is at most 10% more.
const mostGrowth = 1.4

// checkedStep is step, with an error relative to the larger of u and the result.
func (e *Exp) checkedStep(u []float64, ws *scratch.Stack) scalar.Factor {
	if e.short == nil {
		return e.step(u, ws)
	}
	defer ws.Release(ws.Mark())
	start := scratch.Take[float64](ws, len(u))
	bulk.Copy(start, u)
	gain := e.step(u, ws)
	if logSize(u, gain) >= logSize(start, scalar.One)+e.leastGrowth {
		return gain
	}
	bulk.Copy(u, start)
	gain = scalar.One
	short := e.short()
	for range 1 << short.halvings {
		gain = product(gain, short.step(u, ws))
	}
	return gain
}

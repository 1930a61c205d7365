package vec

import (
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
)

// Finish is the map x ↦ clamp(Gain·x + Offset + add, Lo, Hi).
type Finish struct{ Gain, Offset, Lo, Hi float64 }

// Times returns the Finish that only multiplies.
func Times(gain float64) Finish { return Finish{Gain: gain, Lo: math.Inf(-1), Hi: math.Inf(1)} }

// Apply applies f to each element of x. A nil add counts as zeros.
func (f Finish) Apply(x, add []float64) {
	bulk.InPieces(len(x), func(i, end int) {
		if add == nil {
			Active.finish(x[i:end], nil, f)
		} else {
			Active.finish(x[i:end], add[i:end], f)
		}
	})
}

// A Finisher is a Finish for a panel. The zero value does nothing.
type Finisher struct {
	On bool
	Finish
	Add []float64 // laid out like the panel, or nil
}

// From returns the finisher for the part of the panel that starts at the given
// index of its Data.
func (f Finisher) From(index int) Finisher {
	if f.Add != nil {
		f.Add = f.Add[index:]
	}
	return f
}

// Run applies f to p.
func (f Finisher) Run(p Panel[float64]) {
	if p.Stride == p.Lanes {
		p.Rows, p.Lanes = 1, p.Rows*p.Lanes
	}
	if f.On {
		for i := range p.Rows {
			f.Apply(p.Row(i), f.From(i*p.Stride).Add)
		}
	}
}

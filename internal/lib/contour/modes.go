package contour

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
)

// Modes returns the exponential without drift, divided by e^(its largest eigenvalue), as a
// sum of waves cos((j + ½)θ − χ₁) with n·θ = χ₁ + χ₂ + πm; or nil if many are above e^−depth.
func (p Matrix) Modes(depth float64) *line.Modes {
	z := p.Sub
	n := float64(p.N)
	drop := func(cycles float64) float64 { return z.Hi * math.Pow(2*math.Sin(cycles*math.Pi/(2*n)), 2) }
	phases := func(cycles float64) (low, high float64) {
		return p.wallPhase(0, z, cycles*math.Pi/n), p.wallPhase(1, z, cycles*math.Pi/n)
	}
	const most = 256 // more than between plain walls, whose images cost less
	if drop(min(most, n-1)) < depth+drop(1) {
		return nil
	}
	modes := &line.Modes{N: p.N, Length: dd.Uint(uint64(p.N)), Offset: 0.5}
	cycles := bisect(0, 1, func(cycles float64) bool { low, high := phases(cycles); return cycles*math.Pi > low+high })
	for m, first := 1.0, drop(cycles); drop(cycles)-first < depth; m++ {
		low, high := phases(cycles)
		norm := 0.5 + (math.Sin(2*low)+math.Sin(2*high))/(4*n*math.Sin(cycles*math.Pi/n))
		modes.Terms = append(modes.Terms, line.Mode{Weight: math.Exp(first-drop(cycles)) / norm, Cycles: cycles, Phase: [2]float64{-low / math.Pi, -low / math.Pi}})
		if drop(m)-first >= depth {
			break
		}
		for previous, rounds := 0.0, 0; cycles != previous && rounds < 40; rounds++ { // contracts by 1/π or better
			low, high = phases(max(cycles, m))
			previous = cycles
			cycles = m + (low+high)/math.Pi
		}
	}
	return modes
}

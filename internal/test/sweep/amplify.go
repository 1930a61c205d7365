package sweep

import (
	"math"
	"math/rand/v2"

	"github.com/triexp/triexp/internal/test/reference"
)

// Each perturbed run has one kick, so that kicks do not add up: one of the patterns at one of the moments.
const (
	patterns = 3
	moments  = 6
	kicks    = patterns * moments
)

// kick returns a perturbation by AbsTol + RelTol·|u|. Pattern 0 raises every field, 1 lowers
// and raises them in turn, and 2 is random. A field that is 0 everywhere is left alone.
func (p *Problem) kick(number int) func(now reference.Output) {
	return func(now reference.Output) {
		rng := rand.New(rand.NewPCG(uint64(p.index), uint64(number)))
		for f := range p.fields {
			u := p.field(now.State, f)
			if largest(u) == 0 {
				continue
			}
			for i, v := range u {
				direction := [patterns]float64{1, float64(f%2*2 - 1), 2*rng.Float64() - 1}[number%patterns]
				u[i] += direction * (absoluteTolerance(now, f) + p.relativeTolerance()*math.Abs(v))
				if !p.signed {
					u[i] = max(u[i], 0)
				}
			}
		}
	}
}

// kickTime returns 0 for the first moment. The others are evenly spaced in the logarithm.
func (p *Problem) kickTime(moment int) float64 {
	if moment == 0 {
		return 0
	}
	last := p.times[len(p.times)-1] / 2
	if p.steady {
		last = 10 * p.slowest
	}
	first := min(p.fastest, last/100)
	return first * math.Pow(last/first, float64(moment-1)/(moments-2))
}

// amplify takes the next perturbed run into a.
func (p *Problem) amplify(a *answer) {
	o := p.options()
	o.Budget *= 2
	o.Kick = p.kick(a.Kicks)
	o.KickTime = p.kickTime(a.Kicks / patterns)
	a.Kicks++
	kicked := p.consult(o)
	if kicked.Outputs == nil {
		a.Doubtful = true
	}
	for i, out := range kicked.Outputs {
		for f, d := range p.distances(out.State, a.Outputs[i]) {
			a.Amplification[i][f] = max(a.Amplification[i][f], d)
		}
	}
}

// Package sweep draws random problems for heat.Solver, and judges its answers by package reference.
//
//	go test ./internal/test/sweep -v                              # 200 problems
//	go test ./internal/test/sweep -v -effort 50 -references DIR   # 10,000, keeping the reference's answers
//	go test ./internal/test/sweep -v -run Sweep -problem 17       # one, in detail
package sweep

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/triexp/triexp/internal/test/reference"
	"github.com/triexp/triexp/internal/test/trial"
)

// A Problem is one call of the solver.
type Problem struct {
	seed  uint64
	index int
	chemistry
	grid
	model reference.Model // with one point along each flat axis
	start []float64       // of model
	unit  float64         // of the fields

	fastest, slowest float64   // times of the reaction and of diffusion
	times            []float64 // of the outputs, after 0
	breaks           []float64 // at which walls jump
	steady           bool      // the call is Steady at frozenAt, not Solve
	frozenAt         float64
	dense            bool
	relTol           float64 // 0 for the default

	notes []string // describe what was drawn
}

// Draw returns a problem that depends only on the seed and the index.
func Draw(seed uint64, index int) *Problem {
	rng := trial.Rand{Source: rand.NewPCG(seed, uint64(index)*0x9e3779b97f4a7c15)}
	p := &Problem{seed: seed, index: index, unit: 1}
	p.steady = rng.IntN(4) == 0
	p.dense = !p.steady && rng.IntN(2) == 0
	p.relTol = trial.Pick(rng, 0, 0, 0, 0, 0, 0, 0, 0, 1e-4, 1e-8)
	p.drawChemistry(rng)
	if rng.IntN(6) == 0 {
		p.rescale(math.Ldexp(1, rng.IntN(31)-20))
	}
	p.drawGrid(rng)
	p.drawFields(rng)
	p.drawTimes(rng)
	p.drawWalls(rng)
	p.drawStart(rng)
	return p
}

func (p *Problem) note(format string, values ...any) {
	p.notes = append(p.notes, fmt.Sprintf(format, values...))
}

// String describes p on one line.
func (p *Problem) String() string {
	return fmt.Sprintf("#%d %s", p.index, strings.Join(p.notes, "; "))
}

// rescale changes the unit of the fields. A power of 2 keeps the zeros of the reaction exact.
func (p *Problem) rescale(unit float64) {
	p.unit = unit
	p.note("unit %.3g", unit)
	per := 1 / unit
	for i, r := range p.reactions {
		p.reactions[i].Rate = func(u, v, w float64) float64 { return unit * r.Rate(u*per, v*per, w*per) }
	}
}

func (p *Problem) drawTimes(rng trial.Rand) {
	end := p.slowest * rng.LogUniform(1e-3, 1e6)
	if p.longest > 0 && end > p.longest {
		end = p.longest * rng.LogUniform(0.03, 1)
	}
	p.times = []float64{end}
	if p.steady {
		p.frozenAt = end * rng.Float64()
		p.note("slowest time %.3g; Steady at %.3g, RelTol %g", p.slowest, p.frozenAt, p.relativeTolerance())
		return
	}
	for range rng.IntN(4) {
		p.times = append(p.times, end*trial.Pick(rng, rng.Uniform(0.05, 0.95), rng.LogUniform(1e-4, 0.9)))
	}
	slices.Sort(p.times)
	p.note("slowest time %.3g; Solve to %.3g, dense %t, RelTol %g", p.slowest, p.times, p.dense, p.relativeTolerance())
}

func (p *Problem) drawStart(rng trial.Rand) {
	points := p.model.Fields[0].Points()
	isAtRest := rng.IntN(5) == 0
	rest := trial.Pick(rng, p.zeros...)
	var names []string
	for f := range p.fields {
		low, high := 0.0, 0.0
		kind := trial.Pick(rng, "flat", "flat", "zero", "patch", "patch")
		switch {
		case isAtRest:
			kind = "rest"
			low = rest[f]
		case slices.Contains(p.products, f):
			kind = "zero"
		case kind == "flat":
			low = trial.Pick(rng, 1, p.drawValue(rng), rng.LogUniform(1e-4, 1))
		case kind == "patch":
			high = 1
			if p.signed && rng.IntN(3) == 0 {
				low = -1
			}
		}
		state := slices.Repeat([]float64{low * p.unit}, points)
		names = append(names, fmt.Sprintf("%s %.3g", kind, low))
		if kind == "patch" {
			for _, i := range p.drawPatch(rng) {
				state[i] = high * p.unit
			}
		}
		p.start = append(p.start, state...)
	}
	p.note("start %s", strings.Join(names, ", "))
}

// drawValue returns an ordinary value of a field, before its unit.
func (p *Problem) drawValue(rng trial.Rand) float64 {
	if p.signed {
		return rng.Uniform(-1, 1)
	}
	return rng.Float64()
}

// drawPatch returns the points of a box within the model's grid.
func (p *Problem) drawPatch(rng trial.Rand) []int {
	points := []int{0}
	stride := 1
	for _, a := range p.model.Fields[0].Axes {
		length := 1 + rng.IntN(a.N*2/3)
		first := trial.Pick(rng, 0, rng.IntN(a.N-length+1))
		var wider []int
		for i := first; i < first+length; i++ {
			for _, point := range points {
				wider = append(wider, point+i*stride)
			}
		}
		points = wider
		stride *= a.N
	}
	return points
}

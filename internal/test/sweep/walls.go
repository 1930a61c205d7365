package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/triexp/triexp/internal/test/reference"
	"github.com/triexp/triexp/internal/test/trial"
)

// drawWalls gives each mobile field its walls, its drift and perhaps a source. None can take a concentration below 0.
func (p *Problem) drawWalls(rng trial.Rand) {
	isClosed := rng.IntN(5) == 0
	mayDrift := rng.IntN(3) == 0
	mayVary := rng.IntN(3) == 0
	for i := range p.model.Fields {
		f := &p.model.Fields[i]
		if f.Diffusivity == 0 {
			p.note("field %d immobile", i)
			continue
		}
		var names []string
		for k := range f.Axes {
			a := &f.Axes[k]
			ends := [2]string{"Periodic", "Periodic"}
			for side := range a.Walls {
				switch {
				case p.rings[k]:
				case isClosed || p.flat[k] || rng.IntN(4) == 0:
					a.Walls[side].Kind = trial.Pick(rng, reference.Neumann, reference.Flux)
					ends[side] = kindNames[a.Walls[side].Kind] + "(0)"
				default:
					a.Walls[side], ends[side] = p.drawWall(rng, *f, k, mayVary)
				}
			}
			name := ends[0] + "|" + ends[1]
			if mayDrift && rng.IntN(3) > 0 {
				peclet := p.drawPeclet(rng, *f, k)
				a.Velocity = peclet / resistance(*f, k)
				name += fmt.Sprintf(" Pe=%.3g", peclet)
			}
			names = append(names, name)
		}
		if !isClosed && rng.IntN(8) == 0 {
			strength := p.unit * p.drawValue(rng) / diffusionTime(*f)
			f.Source = make([]float64, f.Points())
			for _, point := range p.drawPatch(rng) {
				f.Source[point] = strength
			}
			names = append(names, fmt.Sprintf("source %.3g", strength))
		}
		p.note("field %d D=%.3g %s", i, f.Diffusivity, strings.Join(names, ", "))
	}
}

var kindNames = []string{"Dirichlet", "Neumann", "Robin", "Flux", "Periodic", "Exchange"}

// drawPeclet returns the Péclet number of a whole axis, which is small or 0 where drift would pile u up.
func (p *Problem) drawPeclet(rng trial.Rand, f reference.Field, axis int) float64 {
	if p.isBody && (axis > 0 || f.Shape != reference.Plane) {
		return 0
	}
	side := rng.IntN(2)
	inlet, outlet := f.Axes[axis].Walls[side], f.Axes[axis].Walls[1-side]
	blocks := func(w reference.Wall) bool { return w.Kind == reference.Flux || w.Kind == reference.Exchange }
	follows := inlet.Kind == reference.Neumann || inlet.Kind == reference.Robin && !math.IsInf(inlet.Coefficient, 1)
	most := 200.0
	switch {
	case p.flat[axis] && (blocks(inlet) || blocks(outlet)):
		return 0
	case blocks(outlet) && follows:
		return 0 // the inflow would grow with u, without end
	case blocks(outlet) && inlet.Kind == reference.Flux:
		most = 20
	case blocks(outlet) || follows:
		most = 5
	}
	return float64(1-2*side) * rng.LogUniform(0.3, most)
}

func (p *Problem) drawWall(rng trial.Rand, f reference.Field, axis int, mayVary bool) (w reference.Wall, name string) {
	length := f.Axes[axis].Max - f.Axes[axis].Min
	conductance := 1 / resistance(f, axis)
	w.Kind = trial.Pick(rng, reference.Dirichlet, reference.Dirichlet, reference.Dirichlet,
		reference.Robin, reference.Robin, reference.Robin, reference.Neumann, reference.Flux, reference.Exchange)
	w.Value = p.unit * trial.Pick(rng, 0, 1, p.drawValue(rng))
	name = kindNames[w.Kind] + "("
	switch w.Kind {
	case reference.Robin:
		w.Coefficient = trial.Pick(rng, math.Inf(1), rng.LogUniform(0.01, 100)/length, rng.LogUniform(0.01, 100)/length)
		if p.isBody && axis > 0 {
			w.Coefficient = math.Inf(1) // layers that differ allow no other
		}
		name += fmt.Sprintf("%.3g,", w.Coefficient)
	case reference.Neumann:
		w.Value /= length
	case reference.Flux:
		w.Value *= conductance
	case reference.Exchange:
		biot := rng.LogUniform(0.01, 100)
		if p.steady { // towards 0, radiation cools as t^(−1/3), which outlasts the reference
			w.Value = cmp.Or(w.Value, 0.1*p.unit)
		}
		w.Inflow = radiation(biot*conductance, w.Value, p.unit)
		return w, fmt.Sprintf("Radiation(Bi=%.3g,%.3g)", biot, w.Value)
	}
	name += fmt.Sprintf("%.3g)", w.Value)
	if w.Value == 0 {
		return w, name
	}
	other := (axis + 1) % len(f.Axes)
	if other != axis && !p.flat[other] && rng.IntN(3) == 0 {
		wave := rng.Uniform(1, 8) / f.Axes[other].Max
		w.Along = func(x []float64) float64 { return (1 + math.Cos(wave*x[other])) / 2 }
		name += ".Along"
	}
	if mayVary && rng.IntN(2) == 0 {
		name += p.drawVarying(rng, &w)
	}
	return w, name
}

// radiation returns the inflow c·(ambient⁴ − w⁴)/unit³, continued so that it falls for negative values too.
func radiation(c, ambient, unit float64) func(w float64) (float64, float64) {
	c /= unit * unit * unit
	incoming := ambient * math.Abs(ambient*ambient*ambient)
	return func(w float64) (float64, float64) {
		cube := math.Abs(w * w * w)
		return c * (incoming - w*cube), -4 * c * cube
	}
}

// drawVarying makes w change in time, smoothly or by a jump at one of the outputs, and describes that.
func (p *Problem) drawVarying(rng trial.Rand, w *reference.Wall) string {
	if len(p.times) == 1 || rng.IntN(2) == 0 {
		frequency := rng.LogUniform(1, 15) / slices.Max(p.times)
		w.Varying = func(t float64) float64 { return 0.55 + 0.45*math.Sin(frequency*t) }
		return fmt.Sprintf(".Sine(%.3g)", frequency)
	}
	at := p.times[rng.IntN(len(p.times)-1)]
	before := float64(rng.IntN(2))
	p.breaks = append(p.breaks, at)
	w.Varying = func(t float64) float64 {
		if t < at {
			return before
		}
		return 1 - before
	}
	return fmt.Sprintf(".Jump(from %g at %.3g)", before, at)
}

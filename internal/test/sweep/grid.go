package sweep

import (
	"slices"

	"github.com/triexp/triexp/internal/test/reference"
	"github.com/triexp/triexp/internal/test/trial"
)

// A grid is what the fields of a problem share.
type grid struct {
	counts []int  // of the solver's points along each axis
	rings  []bool // the axis is periodic
	flat   []bool // nothing varies along the axis, so the reference needs only one point there
	isBody bool
}

func drawCount(rng trial.Rand) int {
	return int(min(rng.LogUniform(4, 41), rng.LogUniform(4, 160)))
}

func (p *Problem) drawGrid(rng trial.Rand) {
	p.isBody = rng.IntN(4) == 0
	axes := trial.Pick(rng, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3)
	if p.isBody {
		axes = trial.Pick(rng, 1, 1, 1, 1, 1, 2, 2, 3)
	}
	size := rng.Float64()
	isWhole := size < 0.012 && p.fields == 1
	isLarge := size > 0.95
	switch {
	case isWhole:
		p.counts = trial.Pick(rng, []int{40, 24}, []int{28, 28}, []int{40, 16}, []int{20, 8, 7})
		p.relTol = trial.Pick(rng, 0, 1e-4)
	case isLarge:
		p.counts = trial.Pick(rng, []int{40, 40}, []int{30, 28}, []int{40, 12, 8}, []int{16, 16, 16}, []int{11, 10, 12})
	default:
		for range axes {
			p.counts = append(p.counts, drawCount(rng))
		}
	}
	p.flat = make([]bool, len(p.counts))
	for k := range p.counts {
		p.rings = append(p.rings, rng.IntN(6) == 0 && !(p.isBody && k == 0) && !isWhole)
	}
	switch {
	case isLarge:
		kept := rng.IntN(len(p.counts))
		for k := range p.flat {
			p.flat[k] = k != kept
		}
		if p.isBody {
			p.flat[0], p.flat[kept] = p.flat[kept], p.flat[0]
		}
	case !isWhole:
		p.shrink(rng.LogUniform(4e3, 5e4))
	}
}

// shrink takes points away, and then makes axes flat, until a factorisation costs the reference at most limit.
func (p *Problem) shrink(limit float64) {
	for last := len(p.counts) - 1; last > 0; {
		m := reference.Model{Fields: slices.Repeat([]reference.Field{{Axes: p.axes()}}, p.fields)}
		if m.Cost() <= limit {
			return
		}
		if most := slices.Max(p.counts[:last+1]); most > 4 {
			p.counts[slices.Index(p.counts, most)] = max(4, most*4/5)
			continue
		}
		if m.Cost() <= 3*limit {
			return
		}
		p.flat[last] = true
		last--
	}
}

// axes returns closed or periodic axes of length 1 with the model's counts.
func (g grid) axes() []reference.Axis {
	var axes []reference.Axis
	for k, n := range g.counts {
		if g.flat[k] {
			n = 1
		}
		wall := reference.Wall{Kind: reference.Neumann}
		if g.rings[k] {
			wall.Kind = reference.Periodic
		}
		axes = append(axes, reference.Axis{Max: 1, N: n, Walls: [2]reference.Wall{wall, wall}})
	}
	return axes
}

// drawFields draws the materials, between closed walls.
func (p *Problem) drawFields(rng trial.Rand) {
	length := trial.Pick(rng, 1, rng.LogUniform(1e-3, 100))
	shared := reference.Field{Axes: p.axes(), Decay: p.decay}
	var lengths []float64
	for k := range shared.Axes {
		lengths = append(lengths, length*trial.Pick(rng, 1, rng.LogUniform(0.3, 3)))
		shared.Axes[k].Max = lengths[k]
	}
	p.note("grid %v, flat %v, lengths %.3g", p.counts, p.flat, lengths)
	if p.isBody {
		p.drawLayers(rng, &shared)
	}
	// The reference cannot show a pattern that rounding seeds along a flat axis. Equal diffusivities make none.
	areAlike := p.oscillates && slices.Contains(p.flat, true)
	base := length * length * rng.LogUniform(1e-2, 1e2)
	for f := range p.fields {
		d := base
		if f > 0 && !areAlike {
			d *= trial.Pick(rng, 0, 1, rng.LogUniform(1e-2, 10), rng.LogUniform(1e-2, 10))
		}
		if slices.Contains(p.bound, f) || p.fields == 1 && rng.IntN(30) == 0 {
			d = 0
		}
		field := shared
		field.Axes = slices.Clone(shared.Axes)
		field.Layers = slices.Clone(shared.Layers)
		field.Diffusivity = d
		for i := range field.Layers {
			field.Layers[i].Conductivity *= d
			if d > 0 {
				field.Layers[i].Resistance /= d
			}
		}
		if d > 0 {
			p.slowest = max(p.slowest, diffusionTime(field))
			p.fastest = min(p.fastest, diffusionTime(field)/100)
		}
		p.model.Fields = append(p.model.Fields, field)
	}
	p.model.Reactions = p.reactions
}

// drawLayers makes f a body, with conductivities and resistances for a diffusivity of 1.
func (p *Problem) drawLayers(rng trial.Rand, f *reference.Field) {
	a := &f.Axes[0]
	length := a.Max
	f.Shape = reference.Shape(rng.IntN(4 - len(f.Axes)))
	if f.Shape != reference.Plane {
		a.Min = trial.Pick(rng, 0, length*rng.LogUniform(0.03, 3))
	}
	a.Max = a.Min
	cells := a.N
	count := 1 + rng.IntN(3)
	for left := count; left > 0; left-- {
		l := reference.Layer{Thickness: length / float64(count) * rng.LogUniform(0.3, 2), N: cells / left}
		l.Conductivity = trial.Pick(rng, 1, rng.LogUniform(0.01, 100))
		l.Capacity = trial.Pick(rng, 1, rng.LogUniform(0.1, 10))
		l.Decay = f.Decay * l.Capacity
		if left < count {
			l.Resistance = trial.Pick(rng, 0, length*rng.LogUniform(0.01, 10))
		}
		f.Layers = append(f.Layers, l)
		cells -= l.N
		a.Max += l.Thickness
	}
	p.note("%s from %.3g, layers %.3v", []string{"Plane", "Cylinder", "Sphere"}[f.Shape], a.Min, f.Layers)
}

// resistance returns that of the whole length of an axis, per area. Across layers it is that of the worst conductor.
func resistance(f reference.Field, axis int) (sum float64) {
	length := f.Axes[axis].Max - f.Axes[axis].Min
	if f.Layers == nil {
		return length / f.Diffusivity
	}
	for _, l := range f.Layers {
		if axis == 0 {
			sum += l.Thickness/l.Conductivity + l.Resistance
		} else {
			sum = max(sum, length/l.Conductivity)
		}
	}
	return sum
}

// diffusionTime returns about the longest time that diffusion takes to cross f.
func diffusionTime(f reference.Field) (longest float64) {
	capacity := 1.0
	for _, l := range f.Layers {
		capacity = max(capacity, l.Capacity)
	}
	for k, a := range f.Axes {
		longest = max(longest, capacity*(a.Max-a.Min)*resistance(f, k))
	}
	return longest
}

// expand returns a state of the model, or one field of it, on the solver's grid.
func (g grid) expand(state []float64) []float64 {
	stride := 1
	for k, n := range g.counts {
		if g.flat[k] {
			var wider []float64
			for block := range slices.Chunk(state, stride) {
				wider = append(wider, slices.Repeat(block, n)...)
			}
			state = wider
		}
		stride *= n
	}
	return slices.Clone(state)
}

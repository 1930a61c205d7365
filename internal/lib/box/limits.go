package box

import "slices"

// A principle is the maximum principle of a problem: what bounds a step keeps.
type principle struct {
	walls        interval // of the values that u is drawn to: at walls, and 0 if there is decay
	heats, cools bool     // a source or a slope can raise u, or lower it
	grows        bool     // by negative decay, or piling up at a wall
}

func (sys *System) newPrinciple(band int) principle {
	m := principle{walls: nothing, grows: sys.Decay < 0}
	inflow := func(r interval) { m.heats, m.cools = m.heats || r.hi > 0, m.cools || r.lo < 0 }
	if sys.Decay != 0 || band > 0 { // a band loses the tails of the kernel
		m.walls = interval{}
	}
	if sys.IsBody() {
		// Drift through faces of unlike area or velocity piles u up or thins it out, and keeps only its sign.
		m.grows = sys.body.hasDrift() || sys.body.leastDecay() < 0
		if m.grows || slices.ContainsFunc(sys.body.layers, func(l placedLayer) bool { return l.Decay != 0 }) {
			m.walls = interval{}
		}
	}
	inflow(sys.scan(sys.Source, 1))
	for i, a := range sys.Axes {
		for side, b := range a.Ends {
			values := interval{b.value, b.value}
			inward := a.Velocity * float64(1-2*side)
			if b.profile != nil {
				values = sys.scan(sys.walls[slices.IndexFunc(sys.walls, func(w wall) bool { return w.axis == i && w.side == side })].values, 1)
			}
			switch {
			case b.kind == Dirichlet, b.kind == Robin && b.coefficient > 0:
				m.walls = m.walls.with(values)
			case b.kind == Flux && inward > 0: // an inlet
				m.walls = m.walls.with(interval{values.lo / inward, values.hi / inward})
			case b.kind != Robin:
				inflow(values)
				m.grows = m.grows || b.kind == Flux && inward < 0
			}
		}
	}
	return m
}

// limits returns the range that the exact step keeps the given values within.
// Clamping to it can only reduce the error.
func (m principle) limits(values interval) interval {
	r := values.with(m.walls)
	if m.cools || m.grows && r.lo < 0 {
		r.lo = everything.lo
	}
	if m.heats || m.grows && r.hi > 0 {
		r.hi = everything.hi
	}
	return r
}

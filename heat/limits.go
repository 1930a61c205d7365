package heat

import "slices"

// A principle is the maximum principle of a problem: what bounds a step keeps.
type principle struct {
	walls        interval // of the Dirichlet values, and of 0 if there is decay
	heats, cools bool     // a source or a slope can raise u, or lower it
	grows        bool
}

func newPrinciple(p Problem, band int) principle {
	m := principle{walls: interval{everything.hi, everything.lo}, grows: p.Decay < 0}
	include := func(v float64) { m.walls = interval{min(m.walls.lo, v), max(m.walls.hi, v)} }
	inflow := func(lo, hi float64) { m.heats, m.cools = m.heats || hi > 0, m.cools || lo < 0 }
	if p.Decay != 0 || band > 0 { // a band loses the tails of the kernel
		include(0)
	}
	if len(p.Source) > 0 {
		inflow(slices.Min(p.Source), slices.Max(p.Source))
	}
	for _, a := range p.Axes {
		for _, b := range [2]Boundary{a.Low, a.High} {
			if b.kind == dirichlet {
				include(b.value)
			} else {
				inflow(b.value, b.value)
			}
		}
	}
	return m
}

// limits returns the range that the exact step keeps the given values within.
// Clamping to it can only reduce the error.
func (m principle) limits(values interval) interval {
	r := interval{min(values.lo, m.walls.lo), max(values.hi, m.walls.hi)}
	if m.cools || m.grows && r.lo < 0 {
		r.lo = everything.lo
	}
	if m.heats || m.grows && r.hi > 0 {
		r.hi = everything.hi
	}
	return r
}

package reference

import "math"

// derivative sets dst to u_t.
func (s *system) derivative(dst []float64, t float64, u []float64) {
	for i := range dst {
		dst[i] = s.source[i] - s.loss[i]*u[i]
	}
	for i := range s.links {
		l := &s.links[i]
		difference := u[l.from] - u[l.to]
		flow := l.conductance * difference
		if l.open {
			dst[l.to] += l.carried * difference
		} else {
			flow += l.carried * u[l.from]
		}
		dst[l.from] -= flow
		dst[l.to] += flow
	}
	for i := range s.patches {
		p := &s.patches[i]
		dst[p.cell] += p.area * p.flow(t, u[p.cell])
	}
	for i := 0; i < len(u); i += s.fields {
		at := s.point(u, i)
		var sum [MaxFields]float64
		for k := range s.reactions {
			r := &s.reactions[k]
			rate := s.rate(r, &at)
			for f := range s.fields {
				sum[f] += r.Change[f] * rate
			}
		}
		for f := range s.fields {
			dst[i+f] = dst[i+f]*s.perMass[i+f] + sum[f]
		}
	}
}

// flow returns what enters through p per area.
func (p *patch) flow(t, u float64) float64 {
	if p.inflow != nil {
		flow, _ := p.exchange(p.inflow, u)
		return flow
	}
	g := p.value
	if p.varying != nil {
		g *= p.varying(t)
	}
	return p.pull*(g-u) + p.push*g + p.carried*u
}

// point returns the fields at the point whose first element is i.
func (s *system) point(u []float64, i int) (at [MaxFields]float64) {
	for f := range s.fields {
		at[f] = u[i+f]
	}
	return at
}

func (s *system) rate(r *Reaction, at *[MaxFields]float64) float64 {
	if r.Singular && at[0] < s.chord {
		zero := r.Rate(0, at[1], at[2])
		return zero + (r.Rate(s.chord, at[1], at[2])-zero)*(at[0]/s.chord)
	}
	return r.Rate(at[0], at[1], at[2])
}

// localJacobian sets dst[i·fields + g] to the derivative of element i's reactions and Exchange walls by
// field g at the same point. Central differences are exact for the rates of mass action.
func (s *system) localJacobian(dst, u []float64) {
	clear(dst)
	for i := 0; i < len(u); i += s.fields {
		at := s.point(u, i)
		for k := range s.reactions {
			r := &s.reactions[k]
			for g := range s.fields {
				least := s.scale[g]
				if r.Singular && g == 0 {
					least = s.chord
				}
				step := 1e-5 * max(math.Abs(at[g]), least)
				at[g] = u[i+g] + step
				above := s.rate(r, &at)
				at[g] = u[i+g] - step
				slope := (above - s.rate(r, &at)) / (2 * step)
				at[g] = u[i+g]
				for f := range s.fields {
					dst[(i+f)*s.fields+g] += r.Change[f] * slope
				}
			}
		}
	}
	for _, p := range s.patches {
		if p.inflow != nil {
			_, slope := p.exchange(p.inflow, u[p.cell])
			dst[p.cell*s.fields+p.cell%s.fields] += p.area * slope * s.perMass[p.cell]
		}
	}
}

// linearJacobian returns the rest of the Jacobian, which is constant.
func (s *system) linearJacobian() *band[float64] {
	j := newBand(len(s.places), s.width, math.Abs)
	add := func(row, column int, v float64) { j.entries[j.at(row, column)] += v * s.perMass[row] }
	for i, loss := range s.loss {
		add(i, i, -loss)
	}
	for _, l := range s.links {
		add(l.from, l.to, l.conductance)
		add(l.from, l.from, -l.conductance)
		add(l.to, l.from, l.conductance+l.carried)
		add(l.to, l.to, -l.conductance)
		if l.open {
			add(l.to, l.to, -l.carried)
		} else {
			add(l.from, l.from, -l.carried)
		}
	}
	for _, p := range s.patches {
		if p.inflow == nil {
			add(p.cell, p.cell, p.area*(p.carried-p.pull))
		}
	}
	return j
}

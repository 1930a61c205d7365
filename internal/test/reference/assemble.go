package reference

import "math"

// A link is a face between two cells, through which conductance·(u[from] − u[to]) + carried·u[from] flows.
// One number leaves the first cell and enters the second, so rounding does not change a closed box's total.
type link struct {
	from, to             int
	conductance, carried float64
	// open says that the drift carries as much into each cell of the line as out of it, if u is flat.
	// Only differences are then multiplied, so that a flat state stays exactly flat.
	open bool
}

// A patch is the part of a wall beside one cell.
type patch struct {
	law
	cell        int
	area, value float64
	varying     func(t float64) float64
	inflow      func(w float64) (float64, float64)
}

// A cell is one finite volume, as seen along one axis.
type cell struct {
	Layer          // of this cell alone
	centre float64 // its coordinate
	volume float64
	areas  [2]float64
	depths [2]float64 // the resistance times the conductivity from the centre to each face, per area of that
}

// A system is a Model on its grid, in the order of the band.
type system struct {
	fields    int
	places    []int
	reactions []Reaction
	links     []link
	patches   []patch
	perMass   []float64 // 1/(capacity·volume)
	loss      []float64
	source    []float64
	width     int                // of the band, on each side of the diagonal
	scale     [MaxFields]float64 // of each field, for differences
	chord     float64            // the u below which a singular rate is a straight line
}

// against returns the rate against a drift, by Scharfetter and Gummel.
func against(conductance, velocity float64) float64 {
	if velocity == 0 {
		return conductance
	}
	return math.Abs(velocity) / math.Expm1(math.Abs(velocity)/conductance)
}

// halfResistance returns the resistance from the centre of c to its face on a side, per area of that.
func (c cell) halfResistance(side int) float64 { return c.depths[side] / c.Conductivity }

// halfCell returns what lies between c and a wall, given the velocity into the box.
func (c cell) halfCell(side int, inward float64) halfCell {
	in := against(c.Conductivity/c.Thickness, inward) + max(inward, 0)
	back := against(1/c.halfResistance(side), inward)
	return halfCell{
		in: in, carried: inward, h: c.Thickness,
		pull: back + max(inward, 0), slope: (back + max(-inward, 0)) / c.Conductivity,
	}
}

// uniformCells returns the cells of an axis without layers.
func uniformCells(a Axis, diffusivity, decay float64) []cell {
	spacings := float64(a.N)
	for _, w := range a.Walls {
		if w.Kind == Dirichlet {
			spacings += 0.5
		}
	}
	h := (a.Max - a.Min) / spacings
	first := 0.5
	switch a.Walls[0].Kind {
	case Dirichlet:
		first = 1
	case Periodic:
		first = 0
	}
	cells := make([]cell, a.N)
	for i := range cells {
		material := Layer{Thickness: h, Conductivity: diffusivity, Capacity: 1, Decay: decay}
		cells[i] = cell{material, a.Min + (first+float64(i))*h, h, [2]float64{1, 1}, [2]float64{h / 2, h / 2}}
	}
	return cells
}

// layeredCells returns the cells of a body's first axis. The areas lack their factor 2π or 4π, which cancels.
func layeredCells(f Field) []cell {
	area := func(r float64) float64 { return math.Pow(r, float64(f.Shape)) }
	var cells []cell
	r := f.Axes[0].Min
	for _, l := range f.Layers {
		h := l.Thickness / float64(l.N)
		l.Thickness = h
		for range l.N {
			volume := h * (area(r) + 4*area(r+h/2) + area(r+h)) / 6 // Simpson's rule is exact
			c := cell{l, r + h/2, volume, [2]float64{area(r), area(r + h)}, [2]float64{h / 2, h / 2}}
			for side, face := range [2]float64{r, r + h} {
				if f.Axes[0].Min > 0 && f.Shape == Cylinder {
					c.depths[side] = face * math.Abs(math.Log(face/c.centre))
				} else if f.Axes[0].Min > 0 && f.Shape == Sphere {
					c.depths[side] = face * face * math.Abs(1/face-1/c.centre)
				}
			}
			cells = append(cells, c)
			l.Resistance = 0
			r += h
		}
	}
	return cells
}

func newSystem(m Model) *system {
	s := &system{fields: len(m.Fields), places: m.order(), reactions: m.Reactions}
	s.perMass = make([]float64, len(s.places))
	s.loss = make([]float64, len(s.places))
	s.source = make([]float64, len(s.places))
	for i, f := range m.Fields {
		s.addField(f, s.places[i*f.Points():])
	}
	s.width = s.fields - 1
	for _, l := range s.links {
		s.width = max(s.width, l.from-l.to, l.to-l.from)
	}
	return s
}

// isOpen reports whether a flat state has no net drift into any cell along an axis.
func (f Field) isOpen(axis int) bool {
	for _, w := range f.Axes[axis].Walls {
		if w.Kind == Flux || w.Kind == Exchange {
			return false
		}
	}
	return axis > 0 || f.Shape == Plane
}

func (s *system) addField(f Field, places []int) {
	lines := make([][]cell, len(f.Axes))
	for k, a := range f.Axes {
		lines[k] = uniformCells(a, f.Diffusivity, f.Decay)
	}
	if f.Layers != nil {
		lines[0] = layeredCells(f)
	}
	index := make([]int, len(f.Axes))
	x := make([]float64, len(f.Axes))
	for p := range f.Points() {
		rest := p
		volume := 1.0
		for k, a := range f.Axes {
			index[k] = rest % a.N
			rest /= a.N
			x[k] = lines[k][index[k]].centre
			volume *= lines[k][index[k]].volume
		}
		material := lines[0][index[0]]
		here := places[p]
		s.perMass[here] = 1 / (material.Capacity * volume)
		s.loss[here] = material.Decay * volume
		if f.Source != nil {
			s.source[here] = f.Source[p] * volume
		}
		stride := 1
		for k, a := range f.Axes {
			i := index[k]
			c := lines[k][i]
			c.Conductivity = material.Conductivity
			across := volume / c.volume
			if j := (i + 1) % a.N; j > i || a.isRing() && j != i {
				next := lines[k][j]
				if k > 0 {
					next.Conductivity = material.Conductivity
				}
				resistance := c.halfResistance(1) + next.halfResistance(0) + next.Resistance
				s.addLink(here, places[p+(j-i)*stride], across*c.areas[1], 1/resistance, a.Velocity, f.isOpen(k))
			}
			for side, end := range [2]int{0, a.N - 1} {
				if i == end && !a.isRing() {
					x[k] = [2]float64{a.Min, a.Max}[side]
					s.addPatch(f, k, side, c, x, patch{cell: here, area: across * c.areas[side]})
					x[k] = c.centre
				}
			}
			stride *= a.N
		}
	}
}

func (s *system) addLink(below, above int, area, conductance, velocity float64, open bool) {
	l := link{below, above, area * against(conductance, velocity), area * math.Abs(velocity), open}
	if velocity < 0 {
		l.from = above
		l.to = below
	}
	if l.conductance != 0 || l.carried != 0 {
		s.links = append(s.links, l)
	}
}

// addPatch completes p, which lies beside the cell c at the place x.
func (s *system) addPatch(f Field, axis, side int, c cell, x []float64, p patch) {
	a := f.Axes[axis]
	w := a.Walls[side]
	if w.Kind == Dirichlet && axis == 0 && f.Layers != nil {
		w.Kind = Robin // the wall of a body lies on a face
		w.Coefficient = math.Inf(1)
	}
	p.law = w.law(c.halfCell(side, a.Velocity*float64(1-2*side)))
	if f.isOpen(axis) {
		p.carried = 0
	}
	p.value = w.Value
	if w.Along != nil {
		p.value *= w.Along(x)
	}
	p.varying = w.Varying
	p.inflow = w.Inflow
	isIdle := p.pull == 0 && p.carried == 0 && p.push*p.value == 0
	if p.area != 0 && !isIdle {
		s.patches = append(s.patches, p)
	}
}

// Package reference integrates reaction and diffusion on the grids of package heat, to judge heat.Solver by.
// It shares no code with that solver. It assembles the finite volumes itself, and steps them by Radau IIA of
// order 5 (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8) with banded factors.
package reference

// MaxFields is the most fields that a Model may have.
const MaxFields = 3

// A Model is u_t = (each field's linear part) + the reactions. A state holds the fields one after another,
// and in each the first axis runs fastest. All fields have the same counts of points, and the same rings.
type Model struct {
	Fields    []Field
	Reactions []Reaction
}

// A Reaction adds Change·Rate to the fields at each point. The Jacobian is Change times the gradient
// of Rate, so it keeps every linear invariant however rough the differences are.
type Reaction struct {
	// Rate takes the values of the fields at one point, and 0 for those that the model lacks.
	Rate   func(u, v, w float64) float64
	Change [MaxFields]float64
	// Singular says that Rate has a branch point or a pole at or just below u = 0. Below a tenth of the
	// absolute tolerance of u, Rate is then replaced by its chord.
	Singular bool
}

// A Field is a heat.Problem, or with Layers a heat.Body.
type Field struct {
	// Axes of a body start with that of the layers, whose Max and N must agree with them.
	Axes        []Axis
	Diffusivity float64 // not used by a body
	Decay       float64 // not used by a body
	Source      []float64
	Shape       Shape
	Layers      []Layer
}

// A Shape is the power of the radius in the area of a body.
type Shape int

// The shapes are those of package heat.
const (
	Plane Shape = iota
	Cylinder
	Sphere
)

// A Layer is a heat.Layer, whose Capacity must be positive and whose velocity is that of the first Axis.
type Layer struct {
	Thickness    float64
	N            int
	Conductivity float64
	Capacity     float64
	Decay        float64
	Resistance   float64
}

// An Axis is a heat.Axis.
type Axis struct {
	Min, Max float64
	N        int
	Walls    [2]Wall
	Velocity float64
}

// Points returns the number of unknowns of f.
func (f Field) Points() int {
	points := 1
	for _, a := range f.Axes {
		points *= a.N
	}
	return points
}

func (a Axis) isRing() bool { return a.Walls[0].Kind == Periodic }

// slowestAxis returns the axis that gives the narrowest band if it runs slowest, and the distance in
// points between neighbours along it. A ring is folded, which doubles that distance.
func slowestAxis(f Field) (axis, distance int) {
	for k, a := range f.Axes {
		d := f.Points() / a.N
		if a.isRing() && a.N > 2 {
			d *= 2
		}
		if a.N > 1 && (distance == 0 || d < distance) {
			axis = k
			distance = d
		}
	}
	return axis, distance
}

// Cost returns unknowns × bandwidth², to which the work of one factorisation is proportional.
func (m Model) Cost() float64 {
	_, distance := slowestAxis(m.Fields[0])
	width := float64(len(m.Fields) * max(1, distance))
	return float64(len(m.Fields)*m.Fields[0].Points()) * width * width
}

// order returns the place in the band of each element of a state: the fields are interleaved.
func (m Model) order() []int {
	f := m.Fields[0]
	slowest, _ := slowestAxis(f)
	a := f.Axes[slowest]
	stride := 1
	for _, faster := range f.Axes[:slowest] {
		stride *= faster.N
	}
	points := f.Points()
	places := make([]int, 0, points*len(m.Fields))
	for field := range m.Fields {
		for p := range points {
			i := p / stride % a.N
			if a.isRing() {
				i = min(2*i, 2*(a.N-1-i)+1)
			}
			within := p%stride + p/(stride*a.N)*stride
			places = append(places, (i*(points/a.N)+within)*len(m.Fields)+field)
		}
	}
	return places
}

package reference

import "math"

// The inverse of Radau's matrix has the eigenvalues gamma and alpha ± i·beta.
const (
	gamma = 3.6378342527444957322
	alpha = 2.6810828736277521339
	beta  = 3.0504301992474105694
	root6 = 2.4494897427831780982
)

var (
	nodes = [3]float64{(4 - root6) / 10, (4 + root6) / 10, 1}
	// toStages holds the eigenvectors, and toModes is its inverse.
	toStages = [3][3]float64{
		{9.1232394870892942792e-02, -0.14125529502095420843, -3.0029194105147424492e-02},
		{0.24171793270710701896, 0.20412935229379993199, 0.38294211275726193779},
		{0.96604818261509293619, 1, 0},
	}
	toModes = [3][3]float64{
		{4.3255798900631553510, 0.33919925181580986954, 0.54177053993587487119},
		{-4.1787185915519047273, -0.32768282076106238708, 0.47662355450055045196},
		{-0.50287263494578687595, 2.5719269498556054292, -0.59603920482822492497},
	}
	// embedded gives the difference from the formula of order 3.
	embedded = [3]float64{-(13 + 7*root6) / 3, (-13 + 7*root6) / 3, -1.0 / 3}
)

// A radau takes single steps of a system.
type radau struct {
	*system
	clock func(elapsed float64) float64 // gives the time that the walls see
	work  float64                       // about the nanoseconds spent, counted and not measured

	u, slope, weights []float64    // the state, its derivative, and 1/tolerance
	stages, previous  [3][]float64 // less the state at the start of their step
	rates             [3][]float64
	lastStep          float64 // of previous, or 0 if there is none

	linear        *band[float64]
	local, frozen []float64 // the local Jacobian at u, and the one in the factors
	factoredStep  float64   // 0 if the factors are not to be used
	single        *band[float64]
	pair          *band[complex128]
	x, trial      []float64
	z             []complex128
}

func newRadau(s *system) *radau {
	n := len(s.places)
	r := &radau{system: s, linear: s.linearJacobian(), z: make([]complex128, n)}
	for _, v := range []*[]float64{&r.u, &r.slope, &r.weights, &r.x, &r.trial} {
		*v = make([]float64, n)
	}
	for k := range nodes {
		r.stages[k] = make([]float64, n)
		r.previous[k] = make([]float64, n)
		r.rates[k] = make([]float64, n)
	}
	r.local = make([]float64, n*s.fields)
	r.frozen = make([]float64, n*s.fields)
	r.single = newBand(n, s.width, math.Abs)
	r.pair = newBand(n, s.width, complexMagnitude)
	return r
}

func dot(a *[3]float64, x, y, z float64) float64 { return a[0]*x + a[1]*y + a[2]*z }

// factor factors gamma/h − J and (alpha + i·beta)/h − J.
func (r *radau) factor(h float64) {
	for i, v := range r.linear.entries {
		r.single.entries[i] = -v
	}
	for i := range r.u {
		first := r.single.at(i, i-i%r.fields)
		for g := range r.fields {
			r.single.entries[first+g] -= r.local[i*r.fields+g]
		}
	}
	for i, v := range r.single.entries {
		r.pair.entries[i] = complex(v, 0)
	}
	for i := range r.u {
		r.single.entries[r.single.at(i, i)] += gamma / h
		r.pair.entries[r.pair.at(i, i)] += complex(alpha/h, beta/h)
	}
	r.single.factor()
	r.pair.factor()
	copy(r.frozen, r.local)
	r.factoredStep = h
	r.work += float64(len(r.u)) * (60 + float64(r.width)*(25+2*float64(r.width)))
}

// isStale reports whether the diagonal has moved far from that in the factors. A diagonal that is far too
// large makes Newton's corrections and the estimate of the error small, and so would go unnoticed.
func (r *radau) isStale(h float64) bool {
	for i := range r.u {
		k := i*r.fields + i%r.fields
		size := gamma/h + math.Abs(r.local[k]) + math.Abs(r.linear.entries[r.linear.at(i, i)])
		if math.Abs(r.local[k]-r.frozen[k]) > 0.2*size {
			return true
		}
	}
	return false
}

// predict continues the last step's collocation polynomial, which is 0 at its start, to the new stages.
func (r *radau) predict(h float64) {
	for k, stage := range r.stages {
		if r.lastStep == 0 {
			clear(stage)
			continue
		}
		at := 1 + nodes[k]*h/r.lastStep
		var lagrange [3]float64
		for j, node := range nodes {
			a, b := nodes[(j+1)%3], nodes[(j+2)%3]
			lagrange[j] = at * (at - a) * (at - b) / (node * (node - a) * (node - b))
		}
		lagrange[2]--
		for i := range stage {
			stage[i] = dot(&lagrange, r.previous[0][i], r.previous[1][i], r.previous[2][i])
		}
	}
}

// correct takes one simplified Newton step, and returns its largest element in tolerances.
func (r *radau) correct(t, h float64) (size float64) {
	for k, stage := range r.stages {
		for i, v := range stage {
			r.trial[i] = r.u[i] + v
		}
		r.derivative(r.rates[k], r.clock(t+nodes[k]*h), r.trial)
	}
	shift := complex(alpha/h, beta/h)
	for i := range r.u {
		f0, f1, f2 := r.rates[0][i], r.rates[1][i], r.rates[2][i]
		z0, z1, z2 := r.stages[0][i], r.stages[1][i], r.stages[2][i]
		r.x[i] = dot(&toModes[0], f0, f1, f2) - gamma/h*dot(&toModes[0], z0, z1, z2)
		mode := complex(dot(&toModes[1], z0, z1, z2), dot(&toModes[2], z0, z1, z2))
		r.z[i] = complex(dot(&toModes[1], f0, f1, f2), dot(&toModes[2], f0, f1, f2)) - shift*mode
	}
	r.single.solve(r.x)
	r.pair.solve(r.z)
	for k, stage := range r.stages {
		for i := range stage {
			change := dot(&toStages[k], r.x[i], real(r.z[i]), imag(r.z[i]))
			stage[i] += change
			size = larger(size, math.Abs(change)*r.weights[i])
		}
	}
	r.work += float64(len(r.u)) * (150 + 6*float64(r.width))
	return size
}

// larger is a fast max for a running size, in which NaN counts as +Inf.
func larger(size, v float64) float64 {
	if v <= size {
		return size
	}
	if math.IsNaN(v) {
		return math.Inf(1)
	}
	return v
}

// collocate solves for the stages, and returns the iterations that it took, or 0 if it failed.
func (r *radau) collocate(t, h float64) int {
	r.predict(h)
	before := r.correct(t, h)
	if before <= 1e-3 {
		return 1
	}
	for iteration := 2; iteration <= 8 && !math.IsInf(before, 0); iteration++ {
		size := r.correct(t, h)
		ratio := size / before
		if size <= 3e-3 || ratio < 1 && size*ratio/(1-ratio) <= 3e-3 && size < 10 {
			return iteration
		}
		if ratio >= 1 && iteration > 2 {
			break
		}
		before = size
	}
	return 0
}

// estimate returns the error of the step in tolerances, given the derivative at its start. It is left in x.
func (r *radau) estimate(h float64, slope []float64) (size float64) {
	for i := range r.x {
		r.x[i] = slope[i] + dot(&embedded, r.stages[0][i], r.stages[1][i], r.stages[2][i])/h
	}
	r.single.solve(r.x)
	for i, v := range r.x {
		size = larger(size, math.Abs(v)*r.weights[i])
	}
	return size
}

// refine repeats estimate from u plus the error, which removes the part due to very stiff modes.
func (r *radau) refine(t, h float64) float64 {
	for i, v := range r.x {
		r.trial[i] = r.u[i] + v
	}
	r.derivative(r.rates[0], r.clock(t), r.trial)
	return r.estimate(h, r.rates[0])
}

// accept moves u to the end of the step.
func (r *radau) accept(h float64) {
	for i, v := range r.stages[2] {
		r.u[i] += v
		if math.Abs(r.u[i]) < 1e-150 {
			r.u[i] = 0 // subnormal products are slow
		}
	}
	r.stages, r.previous = r.previous, r.stages
	r.lastStep = h
}

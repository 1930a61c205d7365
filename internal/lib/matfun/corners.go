package matfun

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// maxDense is the order up to which a product that no other method gets right uses every entry.
const maxDense = 2048

// cornerExponential returns the exponential between Partial walls. Its product is a convolution
// until the data has had time to cross the line, and of low rank from then on.
func cornerExponential[T scalar.Number](p problem) *Matrix[T] {
	if p.a.Re.Hi == 0 { // by underflow, and the corners with it
		p.low, p.high = line.Absorbing, line.Absorbing
		return exponential[T](p)
	}
	original := p
	if p.a.Re.Hi > 0x1p1000 { // long settled: a shorter time differs by a factor
		p = p.times(0x1p-24)
		if top, _, _ := p.settles(); math.Abs(top.Hi) > 1e-200 {
			p.b.Re = p.b.Re.Add(dd.Float(min(max(top.Hi*(0x1p24-1), -1.7e308), 1.7e308)))
		}
	}
	exact := sync.OnceValue(func() source[T] { return any(newContourSum(0, p)).(source[T]) })
	if p.tol > 1e-16 {
		p.tol = max(1e-16, p.tol/1e4) // the norm can be that much less than the kernel
	}
	k, top := p.topEigenvalue()
	tilted, f, ok := lowRankForm[T](p, k, top)
	if !ok {
		tilted, f = reflectedForm[T](p, k, top)
	}
	f.exact, f.slack = exact, polynomialSlack+f.slack
	if f.inexact && p.n <= maxDense {
		f.inexact, f.dense = false, true
	}
	m := newMatrix(p, f)
	m.walls = sync.OnceValue(func() line.Walls[T] {
		a, q := tilted.a.Re, tilted.ratio()
		return line.Walls[T]{
			Low: line.Partial, High: line.Partial, Reversed: p.transposed, Drift: line.NewPowers[T](q, int(min(2*f.reach+100, float64(p.n)))),
			Corners: line.NewCorners([2]dd.Real{tilted.corner[0].Div(a), tilted.corner[1].Div(a)}, q.Re),
		}
	})
	m.transpose = sync.OnceValue(func() *Matrix[T] { return cornerExponential[T](original.transpose()) })
	return m
}

// transpose returns the problem for Aᵀ.
func (p problem) transpose() problem {
	p.transposed = !p.transposed && p.a != p.c
	return p
}

// times returns the problem for a multiple of the matrix.
func (p problem) times(factor float64) problem {
	f := dd.Float(factor)
	p.a, p.b, p.c, p.corner = p.a.Scale(f), p.b.Scale(f), p.c.Scale(f), [2]dd.Real{p.corner[0].Mul(f), p.corner[1].Mul(f)}
	return p
}

// withTilt returns the similar problem in which a is a·s, and the form that undoes that.
// Once drift has carried the data out, the matrix is the far tail of the kernel. The s at
// which Cauchy's estimate of the corner entry is least moves the peak there.
func withTilt[T scalar.Number](p problem, s float64) (problem, form[T]) {
	if s >= 1 {
		return p, form[T]{}
	}
	t := newTilt(p, s, p.n-1)
	if t.tilted.a.Re.Sub(t.tilted.c.Re).Hi < 0 { // by rounding
		t.tilted.a, t.tilted.c = p.z(), p.z()
		t.r = p.z().Re.Div(p.a.Re)
	}
	return t.tilted, form[T]{bound: t.logScale(), tilt: t.r}
}

// noticeable is ln of the factor by which terms may exceed their sum.
const noticeable = 2

// reflectedForm is the kernel of an endless line. Package line reflects the data in the walls.
func reflectedForm[T scalar.Number](p problem, k *centre, top float64) (problem, form[T]) {
	a, z, last := p.a.Re.Hi, p.z().Re.Hi, float64(p.n-1)
	cauchy := func(s float64) float64 { return (1-s)*(p.c.Re.Hi/s-a) - last*math.Log(s) } // less that at s = 1
	peak, _ := k.byRise(complex(max(top, 0), 0))
	best := min(1, max((last/2+math.Hypot(last/2, z))/a, k.size/a*(1+real(peak.u))))
	// The image in a wall with r < −s would grow.
	alternating := -min(p.corner[0].Hi, p.corner[1].Hi, 0)
	s := max(best, alternating/a)
	if cauchy(s) > -noticeable {
		s = 1
	}
	tilted, f := withTilt[T](p, s)
	f.bound, f.slack = f.bound.Add(tilted.b.Re.Add(tilted.a.Re.Add(tilted.c.Re))), cauchy(s)-cauchy(best)
	if f.slack > 10-Vanishes || !p.absolute && f.slack > noticeable+p.logSize()/2 {
		tilted, f = withTilt[T](p, best)
		return p, form[T]{bound: f.bound.Add(tilted.b.Re.Add(tilted.a.Re.Add(tilted.c.Re))), inexact: true}
	}
	if IsEntrywise(p.tol) {
		f.inexact = alternating > z && (alternating-z)*(1-z/alternating) > noticeable
		tilted, f.bound = settledSooner(tilted, f.bound)
	}
	b := newBesselKernel(tilted, 1, 0, tilted.kernelDepth())
	f.reach, f.diffusion, f.smooth = b.hi, newDiffusion(tilted), tilted.smoothness()
	f.inexact = f.inexact || b.hi > 1000*last+1e5
	bound := f.bound
	f.build = func() (line.Kernel[T], dd.Real) { return wrappedKernel[T](b, math.MaxInt64), bound }
	return tilted, f
}

// settles returns the largest eigenvalue, and whether its mode, bound to a wall, is all that is left
// down to underflow. If so, it also returns after what share of the time.
func (p problem) settles() (top dd.Real, share float64, ok bool) {
	k, rise := p.topEigenvalue()
	second := p.newCentre(larger(larger(p.z().Re, k.at.Scale(0.5)), p.corner[0].Add(p.corner[1]).Sub(larger(p.corner[0], p.corner[1]))))
	gap := k.lambda.Sub(second.lambda).Hi + rise
	share = (p.kernelDepth() + tableDepth + k.n*k.logS.Sub(second.logS).Hi) / gap
	return k.lambda.Add(dd.Float(rise)), share, share > 0 && share < 1
}

// settledSooner shortens the time of a problem that settles. The result differs by a factor, which
// joins the scale.
func settledSooner(p problem, scale dd.Real) (problem, dd.Real) {
	top, share, ok := p.settles()
	if !ok {
		return p, scale
	}
	return p.times(share), scale.Add(top.Sub(p.b.Re.Add(p.a.Re.Add(p.c.Re))).Scale(1 - share))
}

// lowRankForm is a sum of modes without drift, and with it a sum over the nodes of a parabola,
// which needs no modes to be distinct. It reports false if the time is too short for both.
func lowRankForm[T scalar.Number](p problem, k *centre, top float64) (tilted problem, f form[T], ok bool) {
	rule, entrywise, bound := k.newParabola(top), IsEntrywise(p.tol), k.lambda.Add(dd.Float(top))
	if p.a == p.c && (rule != nil || !entrywise) {
		if modes := cornerModes(p); modes != nil && rule != nil {
			return p, form[T]{bound: bound, modes: modes, smooth: p.smoothness()}, true
		} else if modes != nil {
			// A convolution may still be cheaper.
			_, f = reflectedForm[T](p, k, top)
			for i := range modes.Terms {
				modes.Terms[i].Weight *= bound.Sub(f.bound).Exp().Float()
			}
			f.modes = modes
			return p, f, true
		}
	}
	if rule == nil {
		return p, f, false
	}
	logS := k.logS.Add(dd.Float(rule.logTop))
	if k.n*logS.Hi > 1 || entrywise && k.n*(rule.logTop-k.logW/2) > 2*noticeable {
		return p, f, false
	}
	tilted = p
	if k.n*logS.Hi < -noticeable {
		tilted, f = withTilt[T](p, max(math.Exp(logS.Hi), 0x1p-1000))
		logS = logS.Sub(f.tilt.Log())
	}
	f.bound, f.smooth = f.bound.Add(bound), tilted.smoothness()
	f.smooth.Width = k.n / 8
	f.smooth.Factors = func(nodes []int) (out, in vec.Panel[float64]) {
		gain, _ := p.splitScale(f.bound)
		return rule.factors(nodes, p.n, p.transposed, logS.Hi, gain)
	}
	return tilted, f, true
}

// factors returns the rule's matrix at the given points. The formula for the entries below the
// diagonal holds above it too, as the difference has no singularity. logS is ln|s| at the top.
func (r *parabola) factors(points []int, n int, transposed bool, logS, gain float64) (out, in vec.Panel[float64]) {
	out, in = vec.NewPanel(len(points), 2*len(r.nodes)), vec.NewPanel(2*len(r.nodes), len(points))
	up := 0
	if transposed {
		up = 1
	}
	for k, node := range r.nodes {
		slope, upstream, downstream := node.w+complex(logS-r.logTop, 0), node.reflection(up), node.reflection(1-up)
		for i, point := range points {
			from, to := float64(point), float64(n-1-point)
			if transposed {
				from, to = to, from
			}
			power := cmplx.Exp(complex(from, 0) * slope)
			x := power * (1 + upstream*node.powerOfW(from))
			y := node.weight * (1 + downstream*node.powerOfW(to)) / power * complex(gain, 0)
			in.Row(2 * k)[i], in.Row(2*k + 1)[i] = real(x), imag(x)
			out.Row(i)[2*k], out.Row(i)[2*k+1] = real(y), -imag(y)
		}
	}
	return out, in
}

// cornerModes returns the exponential without drift, divided by e^(its largest eigenvalue), as a
// sum of waves cos((j + ½)θ − χ₁) with n·θ = χ₁ + χ₂ + πm; or nil if many matter.
func cornerModes(p problem) *line.Modes {
	z, n, depth := p.a.Re, float64(p.n), p.productDepth()+2
	drop := func(cycles float64) float64 { return z.Hi * math.Pow(2*math.Sin(cycles*math.Pi/(2*n)), 2) }
	phases := func(cycles float64) (low, high float64) {
		return p.wallPhase(0, z, cycles*math.Pi/n), p.wallPhase(1, z, cycles*math.Pi/n)
	}
	const most = 256 // more than between plain walls, whose images cost less
	if drop(min(most, n-1)) < depth+drop(1) {
		return nil
	}
	modes := &line.Modes{N: p.n, Length: dd.Uint(uint64(p.n)), Offset: 0.5}
	cycles := bisect(0, 1, func(cycles float64) bool { low, high := phases(cycles); return cycles*math.Pi > low+high })
	for m, first := 1.0, drop(cycles); drop(cycles)-first < depth; m++ {
		low, high := phases(cycles)
		norm := 0.5 + (math.Sin(2*low)+math.Sin(2*high))/(4*n*math.Sin(cycles*math.Pi/n))
		modes.Terms = append(modes.Terms, line.Mode{Weight: math.Exp(first-drop(cycles)) / norm, Cycles: cycles, Phase: [2]float64{-low / math.Pi, -low / math.Pi}})
		if drop(m)-first >= depth {
			break
		}
		for previous, rounds := 0.0, 0; cycles != previous && rounds < 40; rounds++ { // contracts by 1/π or better
			low, high = phases(max(cycles, m))
			previous, cycles = cycles, m+(low+high)/math.Pi
		}
	}
	return modes
}

// Abscissa returns the largest real part of an eigenvalue.
func Abscissa(s Spec) dd.Real {
	p := newProblem(s).withoutNeighbours()
	if p.low != line.Partial {
		return newSpectrum(p).abscissa()
	}
	k, top := p.topEigenvalue()
	return k.lambda.Add(dd.Float(top))
}

package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/contour"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// maxAllEntries is the order up to which a product that no other method gets right uses every entry.
const maxAllEntries = 2048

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
	f := sized[T](size{bound: t.logScale()})
	f.tilt = t.r
	return t.tilted, f
}

// noticeable is ln of the factor by which terms may exceed their sum.
const noticeable = 2

// reflectedForm is the kernel of an endless line. Package line reflects the data in the walls.
func reflectedForm[T scalar.Number](p problem, top contour.Top) (problem, form[T]) {
	a := p.a.Re.Hi
	z := p.z().Re.Hi
	last := float64(p.n - 1)
	cauchy := func(s float64) float64 { return (1-s)*(p.c.Re.Hi/s-a) - last*math.Log(s) } // less that at s = 1
	best := min(1, max((last/2+math.Hypot(last/2, z))/a, top.Radius()/a))
	// The image in a wall with r < −s would grow.
	alternating := -min(p.corner[0].Hi, p.corner[1].Hi, 0)
	s := max(best, alternating/a)
	if cauchy(s) > -noticeable {
		s = 1
	}
	tilted, f := withTilt[T](p, s)
	f.bound = f.bound.Add(tilted.b.Re.Add(tilted.a.Re.Add(tilted.c.Re)))
	f.slack = cauchy(s) - cauchy(best)
	if f.slack > 10-Vanishes || !p.absolute && f.slack > noticeable+p.logSize()/2 {
		tilted, f = withTilt[T](p, best)
		f = sized[T](size{bound: f.bound.Add(tilted.b.Re.Add(tilted.a.Re.Add(tilted.c.Re)))})
		f.route = byNone
		return p, f
	}
	if p.tol.IsEntrywise() {
		if alternating > z && (alternating-z)*(1-z/alternating) > noticeable {
			f.route = byNone
		}
		tilted, f.bound = settledSooner(tilted, f.bound)
	}
	b := newBesselKernel(tilted, 1, 0, tilted.tol.kernelDepth())
	f.reach, f.diffusion, f.smooth = b.hi, newDiffusion(tilted), tilted.smoothness()
	if b.hi > 1000*last+1e5 { // the rounding of so many images would show
		f.route = byNone
	}
	bound := f.bound
	f.build = func() (line.Kernel[T], dd.Real) { return wrappedKernel[T](b, math.MaxInt64), bound }
	return tilted, f
}

// settledSooner shortens the time of a problem that settles. The result differs by a factor, which
// joins the scale.
func settledSooner(p problem, scale dd.Real) (problem, dd.Real) {
	top, share, ok := p.settles()
	if !ok {
		return p, scale
	}
	return p.multiple(share), scale.Add(top.Sub(p.b.Re.Add(p.a.Re.Add(p.c.Re))).Scale(1 - share))
}

// lowRankForm is a sum of modes without drift, and with it a sum over the nodes of a parabola,
// which needs no modes to be distinct. It reports false if the time is too short for both.
func lowRankForm[T scalar.Number](p problem, top contour.Top) (tilted problem, f form[T], ok bool) {
	rule := top.Parabola()
	isEntrywise := p.tol.IsEntrywise()
	bound := top.Value()
	if p.a == p.c && (rule != nil || !isEntrywise) {
		if modes := p.withCorners().Modes(p.tol.productDepth() + 2); modes != nil && rule != nil {
			f.bound = bound
			f.modes = modes
			f.smooth = p.smoothness()
			return p, f, true
		} else if modes != nil {
			// A convolution may still be cheaper.
			_, f = reflectedForm[T](p, top)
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
	n := float64(p.n)
	logS := rule.LogS()
	if isEntrywise && rule.Spread() > 2*noticeable {
		return p, f, false
	}
	tilted = p
	if n*logS.Hi < -noticeable {
		tilted, f = withTilt[T](p, max(math.Exp(logS.Hi), 0x1p-1000))
		logS = logS.Sub(f.tilt.Log())
	}
	f.bound = f.bound.Add(bound)
	f.smooth = tilted.smoothness()
	f.smooth.Width = n / 8
	f.smooth.Factors = func(nodes []int) (out, in vec.Panel[float64]) {
		gain, _ := p.splitScale(f.bound)
		return rule.Factors(nodes, p.n, p.transposed, logS.Hi, gain)
	}
	return tilted, f, true
}

// Abscissa returns the largest real part of an eigenvalue.
func Abscissa(s Spec) dd.Real {
	p := newProblem(s).withoutNeighbours()
	if p.low != line.Partial {
		return newSpectrum(p).abscissa()
	}
	return p.withCorners().Top().Value()
}

// withCorners returns the real matrix of a problem, for package contour.
func (p problem) withCorners() contour.Matrix {
	return contour.Matrix{N: p.n, Sub: p.a.Re, Diag: p.b.Re, Super: p.c.Re, Corner: p.corner, Z: p.z().Re, LogSize: p.logSize()}
}

// settles is contour.Matrix.Settles, to the depth of the kernel.
func (p problem) settles() (top dd.Real, share float64, ok bool) {
	return p.withCorners().Settles(p.tol.kernelDepth())
}

// contourSum is the source between Partial walls.
type contourSum struct {
	*problem
	entries *contour.Entries
}

func newContourSum[T scalar.Number](k int, p problem) source[T] {
	entries := contour.NewEntries(k, p.withCorners(), newPowerMemo[float64](p, 4*float64(p.n)))
	return any(contourSum{&p, entries}).(source[T]) // only real matrices have corners
}

func (s contourSum) at(i, j int) extended.Number[float64] { return s.entries.At(s.place(i, j)) }
func (s contourSum) margin() int                          { return s.entries.Margin() }

// phiResolvents returns φ_k as a few resolvents, or nil unless the problem is a diffusion without drift or growth, and
// with a kernel that is wide, but not so much wider than the line that its images would cancel.
func phiResolvents[T scalar.Number](k int, p problem) []line.Resolvent {
	z := p.a.Re
	n := float64(p.n)
	edge := p.edge()
	if !isDiffusion[T](p) || p.a != p.c || z.Hi < 400*(5-edge) || z.Hi > 100*n*n || edge > 0.1 || p.n < 256 {
		return nil
	}
	return p.withPartialWalls().withCorners().Resolvents(k, p.isPeriodic())
}

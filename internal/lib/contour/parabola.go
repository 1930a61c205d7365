package contour

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A Parabola is a quadrature rule for the whole resolvent, on the path λ = top + 2(1 + iθ)²
// round the spectrum. It converges if the data has had time to cross the line.
type Parabola struct {
	*centre
	top, logTop float64 // the rise and Re w at the largest eigenvalue
	nodes       []node
}

// A node stands for itself and its conjugate. Its weight includes e^(λ − top)/(1 − X).
type node struct {
	point
	weight complex128
}

// newParabola returns nil if the rule would not converge.
func (k *centre) newParabola(top float64) *Parabola {
	const spacing, mostNodes, depth, growth = 0.11, 60, 39, 5
	first, _ := k.byRise(complex(top, 0))
	rule := &Parabola{centre: k, top: top, logTop: max(real(first.w), k.logW/2)}
	width := max(1, 1e-13*math.Abs(top)) // past that only the logarithm of an entry has digits
	at := func(root complex128) (p point, speed complex128, logSize float64) {
		p, speed = k.byRise(complex(top, 0) + complex(2*width, 0)*root*root)
		return p, speed, real(2*root*root) + k.n*math.Abs(real(p.w)-rule.logTop)
	}
	for j := range mostNodes {
		root := complex(1, (float64(j)+0.5)*spacing)
		p, speed, logSize := at(root)
		// The error of the trapezoid rule follows the integrand on a path further in.
		if _, _, inner := at(root - 0.7); !(max(logSize, inner) <= growth) {
			return nil
		}
		if logSize < -depth {
			return rule
		}
		rest := p.roundTrip()
		rule.nodes = append(rule.nodes, node{p, cmplx.Exp(2*root*root) * root * complex(4*spacing*width/math.Pi, 0) / (speed * rest)})
	}
	return nil
}

// Factors returns the rule's matrix at the given points. The formula for the entries below the
// diagonal holds above it too, as the difference has no singularity. logS is ln|s| at the top.
func (r *Parabola) Factors(points []int, n int, transposed bool, logS, gain float64) (out, in vec.Panel[float64]) {
	out = vec.NewPanel(len(points), 2*len(r.nodes))
	in = vec.NewPanel(2*len(r.nodes), len(points))
	up := 0
	if transposed {
		up = 1
	}
	for k, node := range r.nodes {
		slope := node.w + complex(logS-r.logTop, 0)
		upstream := node.reflection(up)
		downstream := node.reflection(1 - up)
		for i, point := range points {
			from, to := float64(point), float64(n-1-point)
			if transposed {
				from, to = to, from
			}
			power := cmplx.Exp(complex(from, 0) * slope)
			x := power * (1 + upstream*node.powerOfW(from))
			y := node.weight * (1 + downstream*node.powerOfW(to)) / power * complex(gain, 0)
			in.Row(2 * k)[i] = real(x)
			in.Row(2*k + 1)[i] = imag(x)
			out.Row(i)[2*k] = real(y)
			out.Row(i)[2*k+1] = -imag(y)
		}
	}
	return out, in
}

// Parabola returns the rule round this eigenvalue, or nil if the time is too short for it to converge.
func (t Top) Parabola() *Parabola { return t.centre.newParabola(t.rise) }

// LogS returns ln|s| at the largest eigenvalue.
func (r *Parabola) LogS() dd.Real { return r.logS.Add(dd.Float(r.logTop)) }

// Spread returns ln of the factor by which the terms of an entry above the diagonal can exceed it.
func (r *Parabola) Spread() float64 { return r.n * (r.logTop - r.logW/2) }

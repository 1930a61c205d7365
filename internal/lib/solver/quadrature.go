package solver

import (
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// φ_k of a sum over axes does not split by axis, but it is an integral of exponentials, which do:
//
//	k!·φ_(k+1)(Z) = ∫₀¹ exp(θ·Z)·(1 − θ)^k dθ.
//
// A stiff Z has a layer at θ = 0, so the nodes are Gauss's in ln(θ + δ).

// A quadrature is one rule for those integrals.
type quadrature struct {
	nodes []float64 // θ, descending
	// weights[k] includes (1 − θ)^k, and is exact at Z = 0 for k ≤ 2.
	weights [maxDegree + 1][]float64
	// The largest error on the spectrum, and the largest times 1 + |z|, which is relative to φ.
	absolute, relative float64
}

const maxDegree = 5

// nodeCounts are the sizes that a rule may have.
var nodeCounts = []int{2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 24, 30, 38, 48, 64, 90, 128}

var legendre = func() (rules []func() (nodes, weights []float64)) {
	for _, count := range nodeCounts {
		rules = append(rules, sync.OnceValues(func() (nodes, weights []float64) {
			nodes, weights = make([]float64, count), make([]float64, count)
			quad.Legendre{}.FixedLocations(nodes, weights, 0, 1) // descending
			return nodes, weights
		}))
	}
	return rules
}()

// A sample is a point on the edge of the spectrum, with the exact integrals there.
type sample struct {
	z     complex128
	exact [maxDegree + 1]complex128
}

// newQuadrature returns the best rule of the size nodeCounts[rung]. importance weighs its errors
// for each power k.
func newQuadrature(rung int, s box.Spectrum, importance []float64) (best *quadrature) {
	count := float64(nodeCounts[rung])
	samples := make([]sample, 3*nodeCounts[rung]+6)
	nearest := min(0.2, s.Width/8)
	for i := range samples {
		x := 0.0
		if i > 0 && s.Width > 0 {
			x = nearest * math.Pow(s.Width/nearest, float64(i-1)/float64(len(samples)-2))
		}
		samples[i] = newSample(complex(s.Top-x, min(s.Height, math.Sqrt(s.Opening*x))))
	}
	size := s.Width + math.Abs(s.Top)
	for _, layer := range [...]float64{0.4, 1, 3, 1e9} {
		q := mappedGauss(rung, math.Log1p(max(size/(layer*count), 1e-20)))
		q.measure(samples, importance)
		if best == nil || q.absolute*q.relative < best.absolute*best.relative {
			best = q
		}
	}
	return best
}

func newSample(z complex128) sample {
	s := sample{z: z}
	if cmplx.Abs(z) > 4 {
		before := cmplx.Exp(z)
		for k := range s.exact {
			s.exact[k] = (complex(float64(max(k, 1)), 0)*before - 1) / z
			before = s.exact[k]
		}
		return s
	}
	sum := 0i
	for k := 32; k >= 0; k-- {
		sum = (1 + z*sum) * complex(1/float64(k+1), 0)
		if k <= maxDegree {
			s.exact[k] = sum
		}
	}
	return s
}

// mappedGauss returns the rule with θ = (e^(span·x) − 1)/(e^span − 1) at Gauss's nodes x.
func mappedGauss(rung int, span float64) *quadrature {
	nodes, weights := legendre[rung]()
	q := &quadrature{nodes: make([]float64, len(nodes))}
	all := vec.NewPanel(maxDegree+1, len(nodes))
	for j, x := range nodes {
		q.nodes[j] = math.Expm1(span*x) / math.Expm1(span)
		for k, w := 0, weights[j]*math.Exp(span*x)*span/math.Expm1(span); k <= maxDegree; k, w = k+1, w*(1-q.nodes[j]) {
			all.Row(k)[j] = w
		}
	}
	for k := range q.weights {
		q.weights[k] = all.Row(k)
	}
	for k := range 3 {
		floats.Scale(1/(float64(k+1)*floats.Sum(q.weights[k])), q.weights[k])
	}
	return q
}

func (q *quadrature) measure(samples []sample, importance []float64) {
	for _, s := range samples {
		errs := s.exact
		for j, theta := range q.nodes {
			e := complex(math.Exp(theta*real(s.z)), 0)
			if imag(s.z) != 0 {
				e *= cmplx.Rect(1, theta*imag(s.z))
			}
			for k := range importance {
				errs[k] -= e * complex(q.weights[k][j], 0)
			}
		}
		// A mode that decays slowly collects the errors of many steps.
		repeats := 1 / (min(1, max(0.03, -real(s.z))) * math.Exp(max(0, real(s.z))))
		for k, weight := range importance {
			err := weight * max(0, scalar.Abs1(errs[k])-0x1p-49*scalar.Abs1(s.exact[k])) * repeats // beyond rounding
			q.absolute, q.relative = max(q.absolute, err), max(q.relative, err*(1+scalar.Abs1(s.z)))
		}
	}
}

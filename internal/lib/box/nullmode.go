package box

import (
	"math"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
)

// If L + Decay is singular, the amplitude of its null vector obeys an equation of its own, a′ = −Decay·a + left·f.
// Solving with L would multiply the rounding of that amplitude by the time, or by 1/Decay, so it is deflated
// (Chan, 1984): f loses its part along the mode, the rest is solved, the result loses whatever rounding has put back,
// and the closed form is added. The two vectors are products of geometric sequences whose ratio is at most 1, so
// nothing in that overflows or cancels.

// A nullMode is the eigenvector that diffusion and drift leave alone, in a box where each axis
// keeps either the total or a constant. A nil one stands for none, and does nothing.
type nullMode struct {
	sys *System
	// The factors of the left and the right eigenvector along each axis, scaled so that
	// left·right = 1.
	left, right []factor
}

// A factor is count values, which are all the constant if they are nil.
type factor struct {
	count    int
	constant float64
	values   []float64
}

func (f factor) at(i int) float64 {
	if f.values == nil {
		return f.constant
	}
	return f.values[i]
}

func (sys *System) newNullMode() *nullMode {
	if !sys.all(func(a Axis) bool { return a.isLevel() || a.isClosed() }) {
		return nil
	}
	m := &nullMode{sys: sys}
	for i, a := range sys.Axes {
		first, count := sys.extent(i)
		ones, weights := factor{count, 1, nil}, factor{count, 1 / float64(a.N), nil}
		// In balance each point has a fixed multiple of its neighbour's, here at most 1.
		ratio, peak := dd.Float(1), 0
		if r := newRates(a, sys.Diffusivity, TimeOf(1)).rates; r.drift() > 0 && !a.isPeriodic() {
			ratio = r[1-a.inlet()].Div(r[a.inlet()])
			if (a.inlet() == low) == a.isClosed() {
				peak = a.N - 1
			}
		}
		if powers := line.NewPowers[float64](dd.Complex{Re: ratio}, a.N); powers != nil {
			rest := dd.Float(1).Sub(ratio).Hi
			sum := -math.Expm1(float64(a.N)*math.Log1p(-rest)) / rest
			weights.values = make([]float64, count)
			for k := range count {
				weights.values[k] = powers.At(max(first+k-peak, peak-first-k)) / sum
			}
		}
		if a.isClosed() {
			m.left, m.right = append(m.left, ones), append(m.right, weights)
		} else {
			m.left, m.right = append(m.left, weights), append(m.right, ones)
		}
	}
	return m
}

// eachLine calls visit with each line of u along the first axis, and its weight from the others.
func eachLine(u []float64, factors []factor, scale float64, visit func(row []float64, weight float64)) {
	last := len(factors) - 1
	if last == 0 {
		visit(u, scale)
		return
	}
	for k := range factors[last].count {
		size := len(u) / factors[last].count
		eachLine(u[k*size:][:size], factors[:last], scale*factors[last].at(k), visit)
	}
}

// remove takes the mode out of u, and returns its amplitude. If exactly, inflows that cancel give 0.
func (m *nullMode) remove(u []float64, exactly bool) float64 {
	if m == nil {
		return 0
	}
	var sum dd.Real
	eachLine(u, m.left, 1, func(row []float64, weight float64) {
		var dot dd.Real
		bulk.InPieces(len(row), func(i, end int) {
			switch f := m.left[0]; {
			case exactly:
				for ; i < end; i++ {
					dot = dot.Add(dd.Float(row[i] * f.at(i)))
				}
			case f.values == nil:
				dot = dot.Add(dd.Float(f64.Sum(row[i:end]) * f.constant))
			default:
				dot = dot.Add(dd.Float(f64.DotProduct(row[i:end], f.values[i:end])))
			}
		})
		sum = sum.Add(dot.Scale(weight))
	})
	amplitude := m.sys.Sum(sum).Hi
	m.add(u, -amplitude)
	return amplitude
}

func (m *nullMode) add(u []float64, amplitude float64) {
	if amplitude == 0 {
		return
	}
	eachLine(u, m.right, amplitude, func(row []float64, weight float64) {
		if f := m.right[0]; f.values == nil {
			bulk.AddScalar(row, weight*f.constant)
		} else {
			bulk.AddScaled(row, weight, f.values)
		}
	})
}

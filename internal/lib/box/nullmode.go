package box

import (
	"math"
	"slices"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/bulk"
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/line"
)

// A nullMode is the eigenvector that diffusion and drift leave alone, in a box where each axis
// keeps either the total or a constant. A nil one stands for none, and does nothing.
type nullMode struct {
	sys *System
	// The factors of the left and the right eigenvector along each axis, scaled so that
	// left·right = 1.
	left, right [][]float64
}

func (sys *System) newNullMode() *nullMode {
	if !sys.all(func(a Axis) bool { return a.isLevel() || a.isClosed() }) {
		return nil
	}
	m := &nullMode{sys: sys}
	for i, a := range sys.Axes {
		first, count := sys.extent(i)
		ones, weights, from := slices.Repeat([]float64{1}, count), make([]float64, count), newRates(a, sys.Diffusivity, TimeOf(1)).from
		// In balance each point has a fixed multiple of its neighbour's, here at most 1.
		ratio, peak := dd.Float(1), 0
		if from[0] != from[1] && !a.isPeriodic() {
			if ratio = dd.Float(min(from[0], from[1])).Div(dd.Float(max(from[0], from[1]))); (from[0] > from[1]) == a.isClosed() {
				peak = a.N - 1
			}
		}
		powers, sum := line.NewPowers[float64](dd.Complex{Re: ratio}, a.N), float64(a.N)
		if powers != nil {
			rest := dd.Float(1).Sub(ratio).Hi
			sum = -math.Expm1(float64(a.N)*math.Log1p(-rest)) / rest
		}
		for k := range weights {
			weights[k] = powers.At(max(first+k-peak, peak-first-k)) / sum
		}
		if a.isClosed() {
			m.left, m.right = append(m.left, ones), append(m.right, weights)
		} else {
			m.left, m.right = append(m.left, weights), append(m.right, ones)
		}
	}
	return m
}

// eachLine calls visit with each line of u along the first axis, and its factor from the others.
func eachLine(u []float64, factors [][]float64, scale float64, visit func(row []float64, factor float64)) {
	last := len(factors) - 1
	if last == 0 {
		visit(u, scale)
		return
	}
	for k, factor := range factors[last] {
		size := len(u) / len(factors[last])
		eachLine(u[k*size:][:size], factors[:last], scale*factor, visit)
	}
}

// remove takes the mode out of u, and returns its amplitude. If exactly, inflows that cancel give 0.
func (m *nullMode) remove(u []float64, exactly bool) float64 {
	if m == nil {
		return 0
	}
	var sum dd.Real
	eachLine(u, m.left, 1, func(row []float64, factor float64) {
		var dot dd.Real
		bulk.InPieces(len(row), func(i, end int) {
			if !exactly {
				dot = dot.Add(dd.Float(f64.DotProduct(row[i:end], m.left[0][i:end])))
			}
			for ; exactly && i < end; i++ {
				if row[i] != 0 {
					dot = dot.Add(dd.Float(row[i] * m.left[0][i]))
				}
			}
		})
		sum = sum.Add(dot.Scale(factor))
	})
	amplitude := m.sys.Sum(sum).Hi
	m.add(u, -amplitude)
	return amplitude
}

func (m *nullMode) add(u []float64, amplitude float64) {
	if amplitude != 0 {
		eachLine(u, m.right, amplitude, func(row []float64, factor float64) { bulk.AddScaled(row, factor, m.right[0]) })
	}
}

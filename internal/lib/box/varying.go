package box

import (
	"math"

	"github.com/triexp/triexp/internal/lib/bulk"
)

// Varying evaluates the walls of a System that change in time. It is not safe for concurrent use.
type Varying struct {
	sys            *System
	walls          []wall
	x, values, sum []float64
}

// NewVarying returns nil if no wall varies.
func (sys *System) NewVarying() *Varying {
	v, largest := &Varying{sys: sys, x: make([]float64, len(sys.Axes))}, 0
	for _, w := range sys.walls {
		if w.varies() {
			v.walls, largest = append(v.walls, w), max(largest, sys.wallSize(w))
		}
	}
	if v.walls == nil {
		return nil
	}
	v.values, v.sum = make([]float64, largest), make([]float64, largest)
	return v
}

// Add adds to f what the walls send in per time at t, times a positive duration.
func (v *Varying) Add(f []float64, t, duration float64) error {
	for _, w := range v.walls {
		values := v.values[:v.sys.wallSize(w)]
		if err := v.sys.evaluate(values, w, t, v.x); err != nil {
			return err
		}
		v.sys.addWall(f, w, values, TimeOf(duration))
	}
	return nil
}

// Unresolved estimates how much of u is due to what a polynomial of degree 5 misses of the walls'
// values from start to end: their sixth Chebyshev coefficient, times their effect in that time.
func (v *Varying) Unresolved(start, end float64) (worst float64, err error) {
	const degree = 6
	for _, w := range v.walls {
		values, sum := v.values[:v.sys.wallSize(w)], v.sum[:v.sys.wallSize(w)]
		clear(sum)
		for j := range degree + 1 {
			t, weight := start+(end-start)*(1-math.Cos(math.Pi*float64(j)/degree))/2, float64(1-j%2*2)/degree
			if j%degree == 0 {
				weight /= 2
			}
			if err := v.sys.evaluate(values, w, min(t, end), v.x); err != nil {
				return 0, err
			}
			bulk.AddScaled(sum, weight, values)
		}
		a, duration := v.sys.Axes[w.axis], TimeOf(end-start)
		r := newRates(a, v.sys.Diffusivity, duration).inRange()
		_, weight := a.closure(w.side, r, duration)
		effect := weight / math.Sqrt(1+r.slowest()) // an inflow spreads over so many points
		if w.kind == Dirichlet || w.kind == Robin {
			effect = min(effect, 1)
		}
		worst = max(worst, effect*bulk.MaxAbs(sum))
	}
	return worst, nil
}

// A Spectrum bounds the numerical range of L·t: its points are Top − x + iy, with
// 0 ≤ x ≤ Width and y² ≤ min(Height², Opening·x).
type Spectrum struct{ Top, Width, Height, Opening float64 }

// Spectrum returns that bound, for a line without walls.
func (sys *System) Spectrum(t float64) Spectrum {
	s := Spectrum{Top: -sys.Decay * t}
	for _, a := range sys.Axes {
		r := newRates(a, sys.Diffusivity, TimeOf(t)).inRange()
		if sum := r.fastest() + r.slowest(); sum > 0 {
			s.Width += 2 * sum
			s.Height += r.drift()
			s.Opening += r.opening()
		}
	}
	return s
}

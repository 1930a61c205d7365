package line

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// A Kernel gives y[i] = Σ Taps[t]·x[i+First+t], with x continued by the walls,
// plus the product with a sparse matrix.
type Kernel[T scalar.Number] struct {
	First int
	Taps  []T
	Extra []Entry[T] // only within the kernel's reach of a wall
}

// An Entry is one element of a sparse matrix.
type Entry[T scalar.Number] struct {
	Row, Col int
	Value    T
}

// Mass returns the sum of the magnitudes of the taps.
func (k Kernel[T]) Mass() (mass float64) {
	for _, v := range k.Taps {
		mass += scalar.Abs(v)
	}
	return mass
}

// Trim returns k without the outer taps whose magnitudes add up to at most half
// the budget on each side. At least one tap remains.
func (k Kernel[T]) Trim(budget float64) Kernel[T] {
	for left := budget / 2; len(k.Taps) > 1; k.First, k.Taps = k.First+1, k.Taps[1:] {
		left -= scalar.Abs(k.Taps[0])
		if left < 0 {
			break
		}
	}
	for left := budget / 2; len(k.Taps) > 1; k.Taps = k.Taps[:len(k.Taps)-1] {
		left -= scalar.Abs(k.Taps[len(k.Taps)-1])
		if left < 0 {
			break
		}
	}
	return k
}

// Normalize scales the weights so that their exact sum is total to about 20
// digits. Rounded independently, they would gain or lose the same 1e-16 of a
// conserved quantity in every step.
func Normalize(weights []float64, total dd.Real) {
	factor := total.Div(dd.Total(weights))
	peak := 0
	for i, w := range weights {
		weights[i] = factor.Scale(w).Hi
		if weights[i] > weights[peak] {
			peak = i
		}
	}
	// Ever smaller weights can take up ever finer parts of what is missing.
	missing := total.Sub(dd.Total(weights)).Hi
	for _, step := range [2]int{1, -1} {
		for i := peak; i >= 0 && i < len(weights) && math.Abs(missing) > 0x1p-66*total.Hi; i += step {
			if w := weights[i] + missing; w > 0 && weights[i] > 0 {
				missing -= w - weights[i]
				weights[i] = w
			}
		}
	}
}

// Reach returns how far the furthest tap lies from the diagonal.
func (k Kernel[T]) Reach() int { return max(-k.First, k.First+len(k.Taps)-1) }

// Package line multiplies by a matrix that is a convolution between two walls,
// along a line or down the lanes of a panel.
//
// Several methods implement the product, one to a file and listed in method.go. A cost
// model picks one when a Plan is made. None lets the number of workers change a bit of
// the result.
package line

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// An Operator describes a matrix in every form that is known for it.
type Operator[T scalar.Number] struct {
	Rows, Cols int
	Walls      Walls[T]
	// Across is set if the product will mostly run down panels and not along lines.
	Across bool
	// Batch is how many vectors a grid multiplies in each product, or 0.
	Batch int
	// Lean is set if many plans will be kept, so that their tables must be small beside the grid.
	Lean bool
	// Local says that rounding should stay near the data that causes it. That rules out the FFT if
	// there is a Diffusion. Without one the kernel spans the line, and nothing else is fast.
	Local bool
	// Faster is the plan of the axis before this one in a grid, or nil. Its cost, which
	// covers the axes before it in turn, is paid only on the rows that a coarsener keeps.
	Faster *Plan[T]
	// Kernel is called only if a method that needs the taps might be cheapest.
	Kernel func() Kernel[T]
	// MinTaps is about the least length that Kernel could have.
	MinTaps int
	// Diffusion and Modes are other forms of a real matrix, or nil.
	Diffusion *Diffusion
	Modes     *Modes
	// Dense returns the entries of a small matrix, or is nil. If it is set, no other
	// form is: only it keeps every entry.
	Dense func() vec.Panel[T]
	// Resolvents add up to a real matrix, or are nil.
	Resolvents []Resolvent
	// Smooth says how slowly the entries of a real matrix change, or is nil.
	Smooth *Smooth
	// Product multiplies a real line, for a matrix that has no simpler form, or is nil.
	Product *Product
	// Tilt, unless nil, has the powers of an s < 1, and the other fields describe the matrix
	// between two scalings: the input by s^(distance from the upstream end), and the output by
	// s^(distance from the other).
	Tilt *Powers[float64]
	// Entrywise is set if the error of an output must follow the terms that make it up,
	// and not the largest input. It rules out the FFT.
	Entrywise bool
	// NonNegative is set if no entry of the exact matrix is negative.
	NonNegative bool
	// Conserves is set if the columns sum to 1, and rounding must not bias that.
	// It rules out the FFT, whose error in the total is the same in every step.
	Conserves bool

	probed bool // another method is reading the entries
}

// A Wall says how a vector continues past one of its ends.
type Wall uint8

// The kinds of wall.
const (
	Open       Wall = iota // with zeros
	Absorbing              // with a zero and then its odd mirror image
	Reflecting             // with its even mirror image
	Periodic               // with its other end
	Partial                // with the reflection that Corners gives
	Cut                    // with the rows of another slab
)

// isMirror reports whether the image in the wall is the data itself, mirrored or repeated.
func (w Wall) isMirror() bool { return w == Absorbing || w == Reflecting || w == Periodic }

// Gap is the distance from the end point to its image in the wall.
func (w Wall) Gap() int {
	if w == Absorbing {
		return 2
	}
	return 1
}

// subtracts reports whether an image in the wall can have the opposite sign.
func (w Wall) subtracts() bool { return w == Absorbing || w == Partial }

// Sign is the sign of an image in the wall.
func (w Wall) Sign() float64 {
	if w == Absorbing {
		return -1
	}
	return 1
}

// Walls are the two ends of an axis.
//
// With drift between absorbing walls, an image 2k points from its original has
// the weight q^k, |q| ≤ 1, upstream, and would have q^−k downstream. So that
// nothing grows, the input is mirrored upstream only; downstream the output that
// has passed the wall by k points is folded back, again with the weight q^k.
type Walls[T scalar.Number] struct {
	Low, High Wall
	Drift     *Powers[T] // of q, or nil without drift
	Reversed  bool       // upstream is the high end
	Corners   *Corners   // of Partial walls, which come in pairs
}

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
		if left -= scalar.Abs(k.Taps[0]); left < 0 {
			break
		}
	}
	for left := budget / 2; len(k.Taps) > 1; k.Taps = k.Taps[:len(k.Taps)-1] {
		if left -= scalar.Abs(k.Taps[len(k.Taps)-1]); left < 0 {
			break
		}
	}
	return k
}

// Normalize scales the weights so that their exact sum is total to about 20
// digits. Rounded independently, they would gain or lose the same 1e-16 of a
// conserved quantity in every step.
func Normalize(weights []float64, total dd.Real) {
	factor, peak := total.Div(dd.Total(weights)), 0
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

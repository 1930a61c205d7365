package line

import "github.com/triexp/triexp/internal/lib/scalar"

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

// upstream returns 0 for the low end and 1 for the high one.
func (w *Walls[T]) upstream() int {
	if w.Reversed {
		return 1
	}
	return 0
}

func (w *Walls[T]) downstream() Wall {
	if w.Reversed {
		return w.Low
	}
	return w.High
}

// A run is a stretch of the continued vector that equals sign·x[source + i·step].
type run struct {
	length, source, step int
	sign                 float64
}

// locate returns the run that starts at index i, for a vector of n elements.
// A run without end gets the length endless.
func (w Walls[T]) locate(i, n, endless int) run {
	switch {
	case i >= 0 && i < n:
		return run{n - i, i, 1, 1}
	case i < 0 && (!w.Low.isMirror() || w.Drift != nil && w.Reversed):
		return run{length: -i}
	case i >= n && (!w.High.isMirror() || w.Drift != nil && !w.Reversed):
		return run{length: endless}
	case w.Low == Periodic:
		_, i = floorDiv(i, n)
		return run{n - i, i, 1, 1}
	}
	mirror := 2*(n-1) + w.High.Gap() // the sum of an index and its image in the high wall
	periods, i := floorDiv(i, mirror+w.Low.Gap())
	sign := 1.0
	if periods%2 != 0 {
		sign = w.Low.Sign() * w.High.Sign()
	}
	switch source := mirror - i; {
	case i < n:
		return run{n - i, i, 1, sign}
	case source >= 0 && source < n:
		return run{source + 1, source, -1, sign * w.High.Sign()}
	}
	return run{length: 1} // on an absorbing wall
}

func floorDiv(a, b int) (quotient, remainder int) {
	quotient, remainder = a/b, a%b
	if remainder < 0 {
		return quotient - 1, remainder + b
	}
	return quotient, remainder
}

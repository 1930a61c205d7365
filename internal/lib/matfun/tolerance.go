package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/besseli"
)

// A Tolerance is a caller's Tol, with what it asks for.
type Tolerance struct {
	mode  accuracy
	value float64
}

type accuracy uint8

const (
	// rounding, for Tol = 0: each entry is right relative to itself, and a product relative to the norm.
	rounding accuracy = iota
	// entrywise, below 1e-16: each element of a product is right relative to its terms too.
	entrywise
	// normwise, at 1e-16: entries and products are right to rounding relative to the norm.
	normwise
	// loose, above that: they are right to Tol.
	loose
)

// ParseTol returns the Tolerance for a Tol from 0 up to 1.
func ParseTol(tol float64) Tolerance {
	switch {
	case tol == 0:
		return Tolerance{}
	case tol < 1e-16:
		return Tolerance{entrywise, tol}
	case tol == 1e-16:
		return Tolerance{normwise, tol}
	}
	return Tolerance{loose, tol}
}

// IsEntrywise reports whether products must be right in each element.
func (t Tolerance) IsEntrywise() bool { return t.mode == entrywise }

// keepsEntries reports whether each entry must be right relative to itself.
func (t Tolerance) keepsEntries() bool { return t.mode == rounding || t.mode == entrywise }

// kernelDepth is tableDepth, or more for a Tol below rounding.
func (t Tolerance) kernelDepth() float64 {
	if t.IsEntrywise() {
		return min(besseli.Underflow, 10-math.Log(t.value))
	}
	return tableDepth
}

// productDepth is −ln of the error allowed to one stage of a product.
func (t Tolerance) productDepth() float64 {
	const ofRounding, margin = 37.5, 6 // −ln 2⁻⁵⁴; the margin is for the number of stages
	return min(ofRounding, margin-math.Log(t.value))
}

// tableDepth is −ln of the fraction of the kernel that a table may leave out. It
// is well past rounding, because the norm can be far smaller than the kernel.
const tableDepth = 46

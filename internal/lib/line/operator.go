// Package line multiplies by a matrix that is a convolution between two walls,
// along a line or down the lanes of a panel.
//
// An [Operator] has the matrix in every form known for it, how it will be used, and what the result must satisfy.
// The list in list.go offers it to each method that can serve; each estimates its cost; and the cheapest becomes a
// [Plan]. No method lets the number of workers change a bit of the result.
//
// Each of these layers uses only those before it:
//
//	what a matrix is        powers, corners, walls, kernel, modes, forms, operator, images
//	what methods share      sizes, stage, footprint, fused, input, fold, method, cost, tile, inplace, tiled, factored
//	running a method        plan, panel, probe
//	the methods             direct, fourier, multirate with splines and semigroup, modal, shortmodes, dense, evenodd,
//	                        interpolation with cross, moments, marching, composite, tilt
//	choosing one            list, and cut for an axis that several processes share
package line

import (
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// An Operator is a matrix that a Plan can be made for.
type Operator[T scalar.Number] struct {
	Rows, Cols int
	Walls      Walls[T]
	// Tilt, unless nil, has the powers of an s < 1, and the Forms describe the matrix
	// between two scalings: the input by s^(distance from the upstream end), and the output by
	// s^(distance from the other).
	Tilt *Powers[float64]
	Forms[T]
	Use
	Needs

	// The list lends these to the methods that are built on another one.
	cheapest, direct func(Operator[T]) Candidate[T]
}

// Forms are the ways in which one matrix is known, all with the same scale. Each may be nil, but not all, and each
// is enough alone. All but Kernel and Dense are for real matrices.
type Forms[T scalar.Number] struct {
	// Kernel is called only if a method that needs the taps might be cheapest. MinTaps is about the least
	// length that it could have.
	Kernel  func() Kernel[T]
	MinTaps int
	// Diffusion and Quotient describe the same kernel, and come only with it.
	Diffusion *Diffusion
	Quotient  *Quotient
	// Modes, Resolvents, Composite and Dense include the walls.
	Modes      *Modes
	Resolvents []Resolvent
	Composite  *Composite
	// Dense returns the entries of a small matrix. It comes alone, since only it keeps every entry.
	Dense func() vec.Panel[T]
	// Smooth says how slowly the entries change. Without its Factors it needs another form to find them.
	Smooth *Smooth
}

func (f *Forms[T]) hasKernel() bool        { return f.Kernel != nil }
func (f *Forms[T]) hasDiffusion() bool     { return f.Diffusion != nil }
func (f *Forms[T]) hasQuotient() bool      { return f.Quotient != nil }
func (f *Forms[T]) hasModes() bool         { return f.Modes != nil }
func (f *Forms[T]) hasKernelOrModes() bool { return f.hasKernel() || f.hasModes() }
func (f *Forms[T]) hasResolvents() bool    { return f.Resolvents != nil }
func (f *Forms[T]) hasComposite() bool     { return f.Composite != nil }
func (f *Forms[T]) hasDense() bool         { return f.Dense != nil }
func (f *Forms[T]) hasFactors() bool       { return f.Smooth != nil && f.Smooth.Factors != nil }
func (f *Forms[T]) hasSmoothEntries() bool { return f.Smooth != nil && f.Smooth.Factors == nil }

func (f *Forms[T]) canBeStored() bool {
	return f.hasKernelOrModes() || f.hasFactors() || f.hasComposite() && f.Composite.InRange
}

// Use says how the product will be used. It changes the costs, and never the result beyond rounding.
type Use struct {
	// Across is set if the product will mostly run down panels and not along lines.
	Across bool
	// Batch is how many vectors a grid multiplies in each product, or 0.
	Batch int
	// Lean is set if many plans will be kept, so that their tables must be small beside the grid.
	Lean bool
	// Faster is the axis before this one in a grid, or nil.
	Faster *Faster
}

// Faster is what the cost model knows of the faster axes of a grid.
type Faster struct {
	cost     float64 // for a point. It is paid only on the rows that a coarsener keeps.
	isStored bool    // their method is a product of stored matrices
}

// Needs are what the result must satisfy, beyond its accuracy in norm.
type Needs struct {
	// NonNegative is set if no entry of the exact matrix is negative. The Plan sees to that, with any method.
	NonNegative bool
	// Entrywise is set if the error of an output must follow the terms that make it up,
	// and not the largest input.
	Entrywise bool
	// Conserves is set if the columns sum to 1, and rounding must not bias that.
	Conserves bool
	// Local says that rounding should stay near the data that causes it.
	Local bool

	probed bool // another method is reading the entries
}

// A demand is a set of the needs that some method cannot meet.
type demand uint8

const (
	entrywise demand = 1 << iota
	unbiased         // an FFT or a rounded weight errs in the total alike in every step
	local
	unprobed // the method must not itself need to probe
	inPanels
)

func (op Operator[T]) demands() (d demand) {
	if op.Entrywise {
		d |= entrywise
	}
	if op.Conserves {
		d |= unbiased
	}
	if op.Local && op.hasDiffusion() { // else the kernel spans the line, and only the FFT is fast
		d |= local
	}
	if op.probed {
		d |= unprobed
	}
	if op.probed && op.Across {
		d |= inPanels
	}
	return d
}

package line

import (
	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Diffusion says that a kernel is Gain times the distribution of a random walk,
// which is the convolution of the distributions for any shares of its duration.
type Diffusion struct {
	Variance float64 // in grid points squared
	Mean     dd.Real // of the offset from an output to its inputs
	Gain     float64
	Depth    float64 // aliasing is kept below e^−Depth
	// Least is the least variance of the walks that end at any one point that matters.
	// Those to a point far upstream vary less than all walks do.
	Least float64
	// Tail returns the depth to which Sample follows the tails of a share.
	Tail func(share float64) float64
	// Sample returns the distribution for a share of the duration, up to a
	// factor, at every stride-th point. Its First is in units of stride.
	Sample func(share float64, stride int) Kernel[float64]
}

// Smooth describes such a matrix.
type Smooth struct {
	// Width is the standard deviation of a Gaussian that is no smoother than the entries.
	Width float64
	// Layer is the least distance from a wall over which they can fall by a factor e.
	Layer float64
	// Shift is how far the Gaussian's peak lies below the diagonal.
	Shift float64
	// Factors, unless nil, returns two matrices whose product is M at the nodes. Then the
	// Operator has no other form.
	Factors func(nodes []int) (out, in vec.Panel[float64])
	// At returns an entry, in some microseconds.
	At func(i, j int) float64
}

// A Resolvent is the matrix Re Weight·(t^|i−j| + Σ Walls[p][q]·e_p(i)·e_q(j)), with t = exp(−Decay),
// e_0(i) = t^i and e_1(i) = t^(n−1−i). A few of them add up to φ_k of a diffusion.
type Resolvent struct {
	Weight, Decay complex128
	Walls         [2][2]complex128
}

// A Quotient says that a kernel between mirror walls is T⁻¹·(Numerator − Constant·I), with T = tridiag(1, −2 − Loss, 1)
// between the same walls. So is φ_k of a diffusion, with φ_(k−1) in the numerator.
type Quotient struct {
	Loss     float64 // 0 or more
	Constant float64 // at most about 1/Width², times the kernel's sum
	Width    float64 // the standard deviation of the diffusion
	// Numerator returns that matrix, as weight times an Operator.
	Numerator func() (op Operator[float64], weight float64)
}

// A Composite is a way to multiply a real line that is built of other products.
type Composite struct {
	Cost float64
	// InRange is set if the entries that matter are far from overflow and underflow, and so may be stored.
	InRange bool
	// Prepare returns the function that sets dst = M·x. They are the same or do not overlap.
	Prepare func() func(dst, x []float64, workers int, ws *scratch.Stack)
}

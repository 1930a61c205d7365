// Package heat steps the equation
//
//	u_t = Diffusivity·∇²u − velocity·∇u − Decay·u + Source
//
// on a box with any number of axes. Space is discretised by second-order
// differences. Time is not discretised at all: a step multiplies by the exponential
// of the difference operator, which splits exactly into one tridiagonal Toeplitz
// exponential for each axis, and adds a constant that [New] computes once. So one
// step of any length equals many short ones, and there is no stability limit.
//
// # When the default is not enough
//
// A step is right relative to max|u|. If u spans more than about 12 decades and its small
// values matter, as with an option's payoff on a wide grid, set [Settings].Tol to 1e-300.
// Each value is then right relative to the terms that make it up, at up to 12 times the cost.
// A NaN in u, which would reach every point, is refused.
//
// # Accuracy
//
// The grid's own error, of order h² for the spacing h, remains however exact the step
// is: halve h to see it. A step solves the semi-discrete system within 1e-11 of max|u|,
// and typically within 1e-15 to 1e-13. The maximum principle is exact in floating point: with no Source, zero
// Neumann slopes and Decay ≥ 0, the new values lie within the range of the old
// ones, the Dirichlet values and, if there is Decay, zero. With insulated or
// periodic ends the total changes by less than 1e-12 of itself in 10⁴ steps. Values
// below 2.3e-308 may be flushed to zero.
//
// # Cost
//
// A step costs one to a few nanoseconds per point and axis, whatever its length, and
// about 0.3 µs for each line along the first axis: so make that axis a long one. On one
// worker it allocates nothing once warm. Its scratch is at most one more copy of the grid,
// plus about 2 MB of tiles for each worker. A wide Band, or drift that crosses much of
// the grid in one step, can take a hundred times as long and over ten copies. With a
// Source or boundary values that are not zero, New costs as much as 20 to 500 steps, most for tiny ones, and
// keeps one grid.
//
// # Conventions
//
// A grid is one slice in which the first axis runs fastest: u[(k·ny+j)·nx+i]. That
// is the layout of a mat.Dense with ny rows and nx columns. Errors wrap those of
// package expm. A Stepper is immutable and safe for concurrent use on different grids.
package heat

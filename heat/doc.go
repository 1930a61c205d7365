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
// [New] takes such steps, between walls of any kind: [Dirichlet], [Neumann], [Robin], [Flux] or
// [Periodic]. [Steady] gives the state after an endless time. A [Solver] adds reactions, and walls and
// sources that change in time. Package heat/mpi takes the same steps on a cluster.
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
// The grid's own error, of order h² for the spacing h, remains however exact the step is:
// halve h to see it. A step solves the semi-discrete system within 1e-11 of max|u|, and
// typically within 1e-15 to 1e-13. Values below 2.3e-308 may be flushed to zero.
//
// The maximum principle is exact in floating point. With no Source, no slope or flux at a wall and
// Decay ≥ 0, the new values lie within the range of the old ones, the Dirichlet and ambient values and,
// if there is Decay, zero; unless drift piles u up against a Flux wall. Between closed or periodic ends
// the total changes by less than 1e-12 of itself in 10⁴ steps.
//
// # Cost
//
// A step costs one to a few nanoseconds per point and axis, whatever its length, the walls, the
// drift and the shape of the grid. On one worker it allocates nothing once warm. Its scratch is at most
// one more copy of the grid, plus about 2 MB of tiles for each worker. A wide Band can take a hundred
// times as long and over ten copies.
//
// With a Source or boundary values that are not zero, New keeps one grid, and takes eight short steps and
// then one for each doubling of μ = Diffusivity·dt/h². That is 10 to 15 steps' time up to μ = 100, and
// 35 to 130 at μ = 10⁶.
//
// # Conventions
//
// A grid is one slice in which the first axis runs fastest: u[(k·ny+j)·nx+i]. That
// is the layout of a mat.Dense with ny rows and nx columns. Errors wrap those of
// package expm. A Stepper is immutable and safe for concurrent use on different grids.
package heat

// Package heat steps the equation
//
//	u_t = Diffusivity·∇²u − velocity·∇u − Decay·u + Source
//
// on a box with any number of axes. Space is discretised by differences, which are of second order
// unless drift dominates a cell: see [Axis]. Time is not discretised at all: a step multiplies by the exponential
// of the difference operator, which splits exactly into one tridiagonal Toeplitz
// exponential for each axis, and adds a constant that [New] computes once. So one
// step of any length equals many short ones, and there is no stability limit.
//
// [New] takes such steps, between walls of any kind: [Dirichlet], [Neumann], [Robin], [Flux] or
// [Periodic]. [Steady] gives the state after an endless time. A [Body] does both for layers, cylinders and
// spheres. A [Solver] adds reactions, nonlinear walls, and walls and sources that change in time, to a tolerance.
// Package heat/mpi takes the steps and steady states of a box on a cluster.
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
// The grid's own error remains however exact the step is: halve the spacing to see it. A step solves the
// semi-discrete system within 1e-11 of max|u|, and typically within 1e-15 to 1e-13. A steady state, and what the
// source and the walls add in a step, are within 1e-11 of the largest value that their magnitudes would give, with
// any drift. Values below 2.3e-308 may be flushed to zero.
//
// The maximum principle is exact in floating point. With no Source, no slope or flux at a wall and
// Decay ≥ 0, the new values lie within the range of the old ones, the Dirichlet and ambient values and,
// if there is Decay, zero; unless drift piles u up against a Flux wall. Between closed or periodic ends
// the total changes by less than 1e-12 of itself in 10⁴ steps.
//
// # Cost
//
// A step costs one to ten nanoseconds per point and axis, whatever its length, the walls and the shape of the grid. A
// drift between walls makes that up to about five times as much, and on a small grid seven. On one worker a step
// allocates nothing once warm. Its scratch is at most one more copy of the grid, plus about 2 MB of tiles for each
// worker. A wide Band can take a hundred times as long and over ten copies.
//
// Steady is one direct solve, which costs a few steps and about two copies of the grid. Each axis but one goes to its
// modes, so with Robin walls on two axes the shorter one keeps N² numbers and costs N multiplications a point.
//
// With a Source or boundary values that are not zero, New keeps one grid, and takes one such solve and a step, or for
// a short dt 10 to 40 steps' time. With strong drift or a tiny Tol both may double a short step instead,
// which costs 100 steps or so, and far more behind an inlet that does not absorb.
//
// # Conventions
//
// A grid is one slice in which the first axis runs fastest: u[(k·ny+j)·nx+i]. That
// is the layout of a mat.Dense with ny rows and nx columns. Errors wrap those of
// package expm. A Stepper is immutable and safe for concurrent use on different grids.
package heat

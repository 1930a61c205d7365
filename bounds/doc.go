// Package bounds bounds the entries of exp(A), and the errors of the approximations
// Ψ and Ψ^[d] of arXiv:2011.02295, for tridiagonal Toeplitz A = tridiag(a, b, c) of
// order n. Theorem numbers are that paper's. Throughout,
//
//	z = √(ac),   ρ = √|a/c|,   Δ = max(ρ, 1/ρ)^(n−1).
//
// Where a formula is undefined because a or c is 0, a function gives its limit,
// which may be +Inf.
//
// # Accuracy
//
// The functions whose names end in Estimate are the paper's asymptotic formulas as
// printed, and can be far too small. Every other one is a true bound on the exact
// quantity, rounded up: it is 0 only if that quantity is. It does not include the
// rounding error of a computed matrix. All work in logarithms, so a result is +Inf
// only if the formula is beyond the range of float64, or an entry of A exceeds 1e306.
//
// # Cost
//
// No cost depends on n. An entry bound takes microseconds, an error bound up to a
// millisecond, and [Bandwidth] a few dozen of those.
//
// # Conventions
//
// Indices start at 0. Invalid input (n < 1, an entry that is not finite, an index
// outside the matrix, a negative bandwidth) gives NaN, and -1 from Bandwidth.
package bounds

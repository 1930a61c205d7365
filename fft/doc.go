// Package fft computes discrete Fourier and sine transforms of any length.
//
// The forward transform is X_k = Σ_j x_j·exp(−2πi·jk/n), and the inverse divides
// by n. Every length costs O(n log n). One with no prime factor above 7 runs in vector passes
// that fit the cache (Bailey's four steps), and any other on two such transforms of a little over
// twice its size (Bluestein's algorithm). The error is a few units of rounding relative to
// the 2-norm of the data, and no intermediate value overflows.
//
// # Memory
//
// Lengths with no prime factor above 7 are cheap, and for a DST those one less. In bytes a point,
// with the tables, and at most that much again for each concurrent caller:
//
//	          cheap    any other
//	Plan      18       165
//	RealPlan  25–35    180
//	DST       50       200
//
// Without AVX2, a Plan for a power of two up to 2²⁰ takes 41.
//
// # Conventions
//
// A nil dst is allocated. A slice of the wrong length panics with mat.ErrShape
// before anything is written. dst may share memory with src. Plans are safe for
// concurrent use; they build their tables in the first transform, and allocate
// nothing once warm. A length below 1 or above 2²⁷ is an error that wraps
// expm.ErrInvalid or expm.ErrTooLarge.
package fft

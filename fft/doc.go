// Package fft computes discrete Fourier and sine transforms of any length.
//
// The forward transform is X_k = Σ_j x_j·exp(−2πi·jk/n), and the inverse divides
// by n. Every length costs O(n log n): a power of two runs on the vector code of
// github.com/tphakala/simd, and any other length on two such transforms of two
// to four times its size (Bluestein's algorithm). The error is a few units of
// rounding relative to the 2-norm of the data, and no intermediate value overflows.
//
// # Memory
//
// Lengths that are powers of two are cheap, and for a DST those one less. Such a DST takes
// 57 bytes a point, and any other up to 277, for each concurrent caller.
//
// # Conventions
//
// A nil dst is allocated. A slice of the wrong length panics with mat.ErrShape
// before anything is written. dst may share memory with src. Plans are safe for
// concurrent use; they build their tables in the first transform, and allocate
// nothing once warm. A length below 1 or above 2²⁷ is an error that wraps
// expm.ErrInvalid or expm.ErrTooLarge.
package fft

// Package toeplitz has matrices that are constant along their diagonals
// (Toeplitz) or anti-diagonals (Hankel), as gonum matrices that store only their
// distinct entries.
//
// [Tridiag], [CTridiag] and [Quasi] describe the matrices that packages expm and bounds
// work on. [Matrix], [Hankel] and their complex twins are general and may be
// rectangular.
//
// A product by FFT spreads the rounding of the largest sample, and any NaN, over every
// output. If the data or the answers span more than about 12 decades, or one sample is far
// larger than the rest, use ApplyDirect in place of Apply.
//
// # Cost and accuracy
//
// A product with an m × n matrix goes directly or by FFT, whichever is cheaper,
// so it costs at most O((m+n)·log(m+n)), and O(m·w) if only w diagonals are not
// zero. Its error is a few units of rounding relative to the largest element that
// a product of the magnitudes could have: an element much smaller than that has
// fewer correct digits, and one below 2.3e-308 may be flushed to zero.
//
// # Conventions
//
// Indices start at 0. A nil slice or empty vector dst is allocated. A wrong length
// panics with mat.ErrShape before anything is written. dst may share memory with
// the input. Constructors copy their arguments, and their errors wrap
// expm.ErrInvalid. Matrices are immutable and safe for concurrent use.
package toeplitz

// Package expm computes exp(A) and φ_k(A) for tridiagonal Toeplitz matrices
// A = tridiag(a, b, c), real or complex, of any order; and exp(tA) for a real tridiagonal A with any
// rates that are not negative.
//
// With g_k the coefficient of w^k in exp(b + a·w + c/w), which is a Bessel function
// I_k times a power, exp(A) is the Toeplitz matrix of the g_k less their mirror
// images in the two ends. A [Matrix] stores only that kernel, and multiplies by it.
//
// # When the default is not enough
//
// The entries of [New] are right however small they are, but a product is right only relative to its
// largest numbers. If your data or your answers span more than about 12 decades, as tail
// probabilities and likelihoods do, set [Settings].Tol to 1e-300. A NaN in x can reach every
// output. Products with waves, Ψ and φ_k may go by FFT, which spreads the rounding of the
// largest sample over all. [NewGeneral] ignores Tol, and at a large order its entries too are right
// only relative to the norm.
//
// # Which constructor
//
//   - [New] is exp(A) to rounding, and picks its own bandwidth. Use it unless you
//     are studying the paper.
//   - [Psi] is the approximation Ψ of arXiv:2011.02295, which keeps only the nearest
//     images. It is poor once the kernel is as wide as the matrix.
//   - [BandedPsi] is Ψ cut to a bandwidth that you choose. Package bounds says what
//     either costs in accuracy.
//   - [Phi] is for exponential integrators.
//   - [NewQuasi] and [QuasiPhi] are for a matrix with its own corners: a queue, or a convective wall.
//   - [NewGeneral] is for rates that change along the diagonal. It has its own accuracy and cost.
//   - [NewGrid] joins one matrix for each axis of a grid.
//
// # Accuracy
//
// For New, in entries and in products with ‖x‖∞ ≤ 1, the error relative to
// ‖exp A‖∞ is at most
//
//	1e-14·(2 + |b + 2|a|| + |ln ‖exp A‖∞|)   for real symmetric A,
//	2e-15·(10 + |a| + |b| + |c|)             for every other A.
//
// So diffusion, tridiag(μ, −2μ, μ), is right to rounding however large μ is. If a
// and c are real and not negative, no entry is negative, nor is any element of the
// product with an x ≥ 0. No intermediate value overflows: entries that are too
// small are 0, and entries that are too large give [ErrOverflow]. Elements of a product
// below 2.3e-308 may be 0.
//
// Let ρ = √(a/c), z = cρ and δ = 2e-14·(10 + |b| + 2|z| + |ln |entry||). For real a, c ≥ 0
// each entry is within δ of itself, down to underflow, and [Matrix.LogAt] is within δ beyond.
// For any other A with absorbing ends, entry (i, j) is within δ·|ρ|^(i−j)·‖exp tridiag(z, b, z)‖∞.
// With a Tol below 1e-16, each element of a product is within the sum of those allowances
// times |x_j|, plus Tol·‖exp A‖∞·‖x‖∞. Up to order 64 that holds by default, with Tol = 0.
//
// If a, c ≥ 0 and all rows or all columns sum to 0 within 2 ulp of the diagonal, they count as
// summing to exactly 0. So a Markov generator conserves probability at any time.
//
// # Cost
//
// A constructor for a Toeplitz matrix takes microseconds. The first use builds tables, whose time and
// memory follow the smaller of n and the width of the kernel, about 25·√|a| for
// diffusion and 4·|a| for waves. A product costs a few nanoseconds a point for a
// real matrix with a, c ≥ 0, whatever their size, and O(log width) otherwise. An entry takes constant
// time once warm, but one of a large [NewGeneral] can take a whole product.
//
// # Conventions
//
// Indices start at 0. A nil slice or empty matrix dst is allocated. A wrong size
// panics with mat.ErrShape before anything is written. dst may share memory with
// the input. Matrices are immutable and safe for concurrent use, and on one worker
// their products allocate nothing once warm.
package expm

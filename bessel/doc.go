// Package bessel computes the modified Bessel functions of the first kind,
//
//	I_k(z) = (1/π) ∫₀^π exp(z·cos θ)·cos(kθ) dθ,
//
// for every integer order and every real or complex argument. No intermediate
// value overflows: a result is ±Inf or 0 only if the true value is out of range,
// and then [IScaled], [CIScaled] or [LogI] still has it.
//
// # Method and cost
//
// The general method is the trapezoid rule on a circle through the saddle point of the
// integrand, with the exponent in double-double arithmetic. A real value then takes at most
// 30 nodes, about a microsecond, whatever k and x are; a complex one near z = ±ik takes a
// recurrence of about 25·∛k steps. Where they are as accurate, the power series, the expansions
// of Hankel and Debye, Miller's recurrence and, for order 0, a table of Taylor series go first.
// They take ten to a few hundred nanoseconds. Sequences come from the backward recurrence, at a
// constant cost per order.
//
// # Accuracy
//
// Real values have a relative error of at most 1e-14 up to order 100, and of
// 2e-15·(10 + |ln IScaled|) beyond. Complex values have zeros, so their error is
// at most 1e-15·(20 + |z| + |k|) relative to √(|I_k|² + |I_{k+1}|²).
package bessel

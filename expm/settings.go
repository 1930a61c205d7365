package expm

import (
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/line"
)

// Every error of this module wraps one of these or heat.ErrStalled, for [errors.Is], unless it comes from the
// caller's own function or context.
var (
	// ErrInvalid means that an argument is out of range, NaN or infinite.
	ErrInvalid = fault.ErrInvalid
	// ErrOverflow means that the result is beyond the range of float64. Taking s off the
	// diagonal of A divides exp(A) by e^s. For a Toeplitz matrix the message names such an s, if there is one.
	ErrOverflow = fault.ErrOverflow
	// ErrTooLarge means that the problem is too large or too slow: it needs more than 2²⁷ coefficients,
	// more memory than there is, more points than an int can count, or hours of work.
	ErrTooLarge = fault.ErrTooLarge
	// ErrUnsupported means that the arguments are valid, but not together.
	ErrUnsupported = fault.ErrUnsupported
)

// Settings are the options of a constructor. A nil *Settings, and each zero
// field, means the default.
type Settings struct {
	// Tol is the truncation error allowed, relative to the ∞-norm of the result
	// and below 1. The default is rounding level. A larger one makes products faster,
	// and narrows the band of At. One below 1e-16, down to 1e-300, makes the small elements
	// of a product with an exponential right too: see the package comment.
	Tol float64
	// Workers limits the goroutines of one product, or of DenseTo. The default is GOMAXPROCS.
	// Results do not depend on it, bit for bit.
	Workers int
	// Ends changes the corners of A, at its first and its last index.
	Ends [2]End
}

// An End is a boundary condition.
type End int

const (
	// Absorbing leaves A as it is: what passes the end is lost.
	Absorbing End = iota
	// Reflecting makes the corner entry Diag + Sub. It needs Sub = Super.
	Reflecting
	// Periodic makes A circulant. It goes on both ends or neither.
	Periodic
)

var walls = map[End]line.Wall{Absorbing: line.Absorbing, Reflecting: line.Reflecting, Periodic: line.Periodic}

var endNames = map[End]string{Absorbing: "Absorbing", Reflecting: "Reflecting", Periodic: "Periodic"}

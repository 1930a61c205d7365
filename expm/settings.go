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
	// ErrOverflow means that the result is beyond the range of float64. The message
	// names an amount s to take off Diag: exp(A) is then e^s times the result.
	ErrOverflow = fault.ErrOverflow
	// ErrTooLarge means that more than 2²⁷ coefficients would have to be stored.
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

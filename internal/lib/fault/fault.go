// Package fault holds the errors that every public package wraps. Package expm
// exports them.
package fault

import (
	"errors"
	"fmt"
	"math"
)

// The kinds of failure.
var (
	ErrInvalid     = errors.New("invalid argument")
	ErrOverflow    = errors.New("result overflows float64")
	ErrTooLarge    = errors.New("problem too large")
	ErrUnsupported = errors.New("unsupported combination")
)

// MaxStored is the most coefficients that a constructor agrees to store.
const MaxStored = 1 << 27

// New returns the error "pkg: kind: detail", which wraps kind.
func New(pkg string, kind error, format string, args ...any) error {
	return fmt.Errorf("%s: %w: %s", pkg, kind, fmt.Sprintf(format, args...))
}

// CheckSettings checks the fields that expm.Settings and heat.Settings share.
func CheckSettings(pkg string, tol float64, workers int) error {
	if !(tol >= 0 && tol < 1) {
		return New(pkg, ErrInvalid, "Tol = %v, want 0 ≤ Tol < 1", tol)
	}
	if workers < 0 {
		return New(pkg, ErrInvalid, "Workers = %d, want 0 or more", workers)
	}
	return nil
}

// Must returns v, for a call whose arguments are known to be valid. It panics if
// there is an error after all.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Fits reports whether so many float64 values can be allocated, as far as that can be known.
func Fits(count int) bool {
	const surely, most = 1 << 22, min(1<<38, math.MaxInt/8)
	return count <= surely || count <= most && grants(8*count)
}

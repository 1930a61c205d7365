package fft

import (
	"sync"
	"sync/atomic"

	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

func checkLength(n int) error {
	switch {
	case n < 1:
		return fault.New("fft", fault.ErrInvalid, "n = %d, want 1 or more", n)
	case n > fault.MaxStored:
		return fault.New("fft", fault.ErrTooLarge, "n = %d, want at most %d", n, fault.MaxStored)
	}
	return nil
}

// A core lends out engines for one length, since the simd library's plans for
// general lengths cannot be shared.
type core struct {
	// kept holds one engine through garbage collections, which empty the pool.
	kept atomic.Pointer[engine]
	pool sync.Pool
}

// An engine transforms re and im in place.
type engine struct {
	re, im []float64
	plan   forwarder
}

type forwarder interface{ Forward(re, im []float64) int }

func newCore(n int) *core {
	newPlan := func() forwarder { return fault.Must(f64.NewDFTPlan(n)) }
	if n&(n-1) == 0 {
		newPlan = sync.OnceValue(func() forwarder { return fault.Must(f64.NewFFTPlan(n)) })
	}
	c := new(core)
	c.pool.New = func() any {
		const gap = 8 // keeps the two parts in different sets of the cache
		both := make([]float64, 2*n+gap)
		return &engine{both[:n], both[n+gap:], newPlan()}
	}
	return c
}

func (c *core) get() *engine {
	if e := c.kept.Swap(nil); e != nil {
		return e
	}
	return c.pool.Get().(*engine)
}

func (c *core) put(e *engine) {
	if !c.kept.CompareAndSwap(nil, e) {
		c.pool.Put(e)
	}
}

// forward transforms 2^shift times the data, with a shift that keeps every sum in range.
func (e *engine) forward() (shift int) {
	shift = scalar.MakeComfortable(e.re, e.im)
	e.plan.Forward(e.re, e.im)
	return shift
}

// inverse is like forward for the inverse transform, without the division by n.
// Swapping the parts conjugates a transform.
func (e *engine) inverse() (shift int) {
	swapped := engine{e.im, e.re, e.plan}
	return swapped.forward()
}

// rescale multiplies x by gain·2^−shift.
func rescale[T scalar.Number](x []T, gain float64, shift int) {
	if f := (scalar.Factor{Mant: gain, Exp: -shift}); f != scalar.One {
		scalar.Scale(x, x, f)
	}
}

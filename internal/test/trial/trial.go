// Package trial makes seeded random inputs for tests, and measures errors.
package trial

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
)

var (
	effort = flag.Float64("effort", 1, "multiplies the number of cases in property tests")
	seed   = flag.Uint64("seed", 1, "seeds the property tests")
)

// Cases returns how many cases a property test should try, given its usual number.
func Cases(usual int) int {
	if testing.Short() {
		usual = usual/8 + 1
	}
	return int(float64(usual) * *effort)
}

// Rand is a seeded source of inputs. Under Check its draws can shrink.
type Rand struct{ rand.Source }

// NewRand returns a source with the seed of the command line.
func NewRand() Rand { return Rand{rand.NewPCG(*seed, 2011_02295)} }

// rapidFlags guards the only way to give rapid a count and a seed.
var rapidFlags sync.Mutex

// Check tries a property on Cases(usual) inputs. If it fails, rapid shrinks each draw
// towards its first choice or its lower limit, and reports the simplest failure.
func Check(t *testing.T, usual int, property func(t *rapid.T, rng Rand)) {
	t.Helper()
	if testing.Short() {
		usual *= 5 // rapid divides by that
	}
	rapidFlags.Lock()
	unlock := sync.OnceFunc(rapidFlags.Unlock)
	defer unlock()
	fault.Must(0, cmp.Or(flag.Set("rapid.checks", fmt.Sprint(max(5, Cases(usual)))), flag.Set("rapid.seed", fmt.Sprint(*seed<<32+1))))
	rapid.Check(t, func(t *rapid.T) {
		unlock()
		property(t, Rand{shrinking{t}})
	})
}

type shrinking struct{ *rapid.T }

// uniform is made of bits, because rapid's own numbers favour small values.
var uniform = rapid.Custom(func(t *rapid.T) (v uint64) {
	for bit := 63; bit >= 16; bit-- {
		if coin.Draw(t, "bit") {
			v |= 1 << bit
		}
	}
	return v
})

var coin = rapid.Bool()

func (s shrinking) Uint64() uint64 { return uniform.Draw(s.T, "draw") }

// Float64 returns a number from 0 up to 1.
func (r Rand) Float64() float64 { return float64(r.Uint64()>>11) / (1 << 53) }

// IntN returns an integer from 0 up to n.
func (r Rand) IntN(n int) int { return int(r.Float64() * float64(n)) }

// Uniform returns a number between lo and hi.
func (r Rand) Uniform(lo, hi float64) float64 { return lo + (hi-lo)*r.Float64() }

// LogUniform returns a number between lo and hi with a uniform logarithm.
func (r Rand) LogUniform(lo, hi float64) float64 {
	return math.Exp(r.Uniform(math.Log(lo), math.Log(hi)))
}

// Pick returns one of the choices.
func Pick[T any](r Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// Vector returns n numbers of magnitude at most 1.
func Vector[T scalar.Number](r Rand, n int) []T {
	x, r := make([]T, n), Rand{rand.NewPCG(r.Uint64(), 0)} // one draw, however long
	for i := range x {
		x[i] = scalar.From[T](cmplx.Rect(r.Float64(), r.Uniform(-math.Pi, math.Pi)))
	}
	return x
}

// MaxDiff returns the largest |x[i] − y[i]|, and NaN if the lengths differ.
func MaxDiff[T scalar.Number](x, y []T) (worst float64) {
	if len(x) != len(y) {
		return math.NaN()
	}
	for i := range x {
		worst = max(worst, scalar.Abs(x[i]-y[i]))
	}
	return worst
}

// Panics checks that f panics with the value want.
func Panics(t *testing.T, want error, f func()) {
	t.Helper()
	defer func() {
		t.Helper()
		if got := recover(); got != want {
			t.Errorf("panicked with %v, want %v", got, want)
		}
	}()
	f()
}

// SkipIfPoolsLeak skips a test of memory under the race detector, which makes sync.Pool drop items.
func SkipIfPoolsLeak(t *testing.T) {
	if raceEnabled {
		t.Skip("the race detector makes sync.Pool drop items")
	}
}

// NoAllocations checks that f allocates nothing once warm.
func NoAllocations(t rapid.TB, name string, f func()) {
	t.Helper()
	if raceEnabled {
		return // the race detector makes sync.Pool drop items
	}
	if n := testing.AllocsPerRun(5, f); n != 0 {
		t.Errorf("%s: %v allocations per call", name, n)
	}
}

// A Record checks errors against their limits, and logs the worst at the end of
// the test. docs/accuracy.md quotes those logs.
type Record struct {
	name         string
	count        int
	worst, share float64
}

// NewRecord returns an empty record.
func NewRecord(t *testing.T, name string) *Record {
	r := &Record{name: name}
	t.Cleanup(func() {
		t.Logf("%s: %d checks, worst error %.2g, at most %.2g of the limit", name, r.count, r.worst, r.share)
	})
	return r
}

// Check fails the test unless err ≤ limit. input says what was tried.
func (r *Record) Check(t rapid.TB, err, limit float64, input ...any) {
	t.Helper()
	r.count++
	r.worst, r.share = max(r.worst, err), max(r.share, err/limit)
	if !(err <= limit) {
		t.Fatalf("%s: error %.3g exceeds %.3g for %+v", r.name, err, limit, input)
	}
}

// ReportRatio benchmarks two functions in turn, and reports the time of the first
// over that of the second.
func ReportRatio(b *testing.B, unit string, first, second func()) {
	first()
	second()
	var times [2]time.Duration
	for b.Loop() {
		for i, f := range [2]func(){first, second} {
			start := time.Now()
			f()
			times[i] += time.Since(start)
		}
	}
	b.ReportMetric(float64(times[0])/float64(times[1]), unit)
}

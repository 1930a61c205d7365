// Package trial makes seeded random inputs for tests, and measures errors.
package trial

import (
	"flag"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/triexp/triexp/internal/scalar"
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

// Rand is a seeded source of inputs.
type Rand struct{ *rand.Rand }

// NewRand returns a source with the seed of the command line.
func NewRand() Rand { return Rand{rand.New(rand.NewPCG(*seed, 2011_02295))} }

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
	x := make([]T, n)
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

// NoAllocations checks that f allocates nothing once warm.
func NoAllocations(t *testing.T, name string, f func()) {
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
	t            *testing.T
	name         string
	count        int
	worst, share float64
}

// NewRecord returns an empty record.
func NewRecord(t *testing.T, name string) *Record {
	r := &Record{t: t, name: name}
	t.Cleanup(func() {
		t.Logf("%s: %d checks, worst error %.2g, at most %.2g of the limit", name, r.count, r.worst, r.share)
	})
	return r
}

// Check fails the test unless err ≤ limit. input says what was tried.
func (r *Record) Check(err, limit float64, input ...any) {
	r.t.Helper()
	r.count++
	r.worst, r.share = max(r.worst, err), max(r.share, err/limit)
	if !(err <= limit) {
		r.t.Errorf("%s: error %.3g exceeds %.3g for %+v", r.name, err, limit, input)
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

package resolvent

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/parallel"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
	"github.com/triexp/triexp/internal/test/trial"
)

// uniform returns the axis with the given rates, whose walls lose those shares of what they would send in.
func uniform(n int, lower, upper float64, shares [2]float64) *Axis {
	inner := Cell{Equation: vec.Equation{Lower: lower, Upper: upper, Mass: 1, Across: 1}}
	a := &Axis{N: n, Cells: slices.Repeat([]Cell{inner}, min(n, 3)), Drift: lower - upper}
	first, last := a.At(0), a.At(n-1)
	first.Lower, last.Upper = 0, 0
	first.Loss += shares[0] * lower
	first.ColumnLoss += shares[0]*lower - a.Drift
	last.Loss += shares[1] * upper
	last.ColumnLoss += shares[1]*upper + a.Drift
	return a
}

func ring(n int, lower, upper float64) *Axis {
	inner := Cell{Equation: vec.Equation{Lower: lower, Upper: upper, Mass: 1, Across: 1}}
	return &Axis{N: n, Cells: slices.Repeat([]Cell{inner}, min(n, 3)), Ring: true, Drift: lower - upper}
}

// layered returns an axis with any coefficients, whose columns balance.
func layered(rng trial.Rand, n int, drift bool) *Axis {
	a := &Axis{N: n, Cells: make([]Cell, n)}
	for i := range a.Cells {
		c := &a.Cells[i]
		c.Mass, c.Across = rng.LogUniform(0.1, 10), rng.LogUniform(0.1, 10)
		if i > 0 {
			below := &a.Cells[i-1]
			c.Lower = rng.LogUniform(0.1, 10)
			below.Upper = c.Lower
			if drift {
				below.Upper *= rng.Uniform(0.5, 2)
			}
			c.Loss += below.Upper - c.Lower
			below.Loss += c.Lower - below.Upper
		}
	}
	return a
}

func randomAxis(rng trial.Rand, longest int) *Axis {
	n, rate := 1+rng.IntN(longest), rng.LogUniform(0.1, 10)
	other := rate * math.Exp(trial.Pick(rng, 0, 0, rng.Uniform(-3, 3)/float64(n)))
	share := func() float64 { return trial.Pick(rng, 0, 1, 2, rng.Uniform(0, 2), 1e-9) }
	if rng.IntN(5) == 0 {
		return ring(n, rate, rate)
	}
	return uniform(n, rate, other, [2]float64{share(), share()})
}

// assemble returns L. The Across of the line axis multiplies the others.
func assemble(axes []*Axis, lineAxis int) *mat.Dense {
	size := 1
	for _, a := range axes {
		size *= a.N
	}
	l := mat.NewDense(size, size, nil)
	for i := range size {
		stride, across := 1, 1.0
		for k, a := range axes {
			index := i / stride % a.N
			c := a.At(index)
			add := func(step int, v float64) {
				j := i + ((index+step+a.N)%a.N-index)*stride
				l.Set(i, j, l.At(i, j)+v*across/c.Mass)
			}
			add(-1, c.Lower)
			add(1, c.Upper)
			add(0, -c.Lower-c.Upper-c.Loss)
			if k == lineAxis {
				across = c.Across / c.Mass
			}
			stride *= a.N
		}
	}
	return l
}

func TestGridAgainstDenseMatrices(t *testing.T) {
	defer func(set *vec.Set) { vec.Active = set }(vec.Active)
	solves, sums := trial.NewRecord(t, "Solve"), trial.NewRecord(t, "Sum")
	trial.Check(t, 300, func(t *rapid.T, rng trial.Rand) {
		vec.Active = trial.Pick(rng, vec.Sets...)
		dims, lineAxis := 1+rng.IntN(3), AnyAxis
		var axes []*Axis
		for range dims {
			axes = append(axes, randomAxis(rng, []int{70, 11, 5}[dims-1]))
		}
		if rng.IntN(3) == 0 {
			axes[0], lineAxis = layered(rng, axes[0].N, false), 0
		}
		g, l := New(axes, lineAxis, 1), assemble(axes, lineAxis)
		size := l.RawMatrix().Rows
		f, z := trial.Vector[float64](rng, size), rng.LogUniform(0.05, 10)

		var want mat.VecDense
		var e mat.Dense
		e.Exp(l)
		want.MulVec(&e, mat.NewVecDense(size, f))
		got := slices.Clone(f)
		g.NewSum(Widest.Exp(1, 0)).Apply(got)
		sums.Check(t, trial.MaxDiff(got, want.RawVector().Data), 2e-12, axes)

		for i := range size {
			l.Set(i, i, l.At(i, i)-z)
		}
		fault.Must(0, want.SolveVec(l, mat.NewVecDense(size, f)))
		want.ScaleVec(-1, &want)
		g.Solve(f, z)
		solves.Check(t, z*trial.MaxDiff(f, want.RawVector().Data), 2e-12, axes, z)
	})
}

// Every basis gives eigenvectors with their rates, and comes back to the points.
func TestBases(t *testing.T) {
	const lines = fourierLanes
	rng, ws := trial.NewRand(), new(scratch.Stack)
	for _, n := range []int{2, 5, 16, 67, 130} {
		for _, a := range []*Axis{
			ring(n, 1, 1), uniform(n, 1, 1, [2]float64{1, 1}), uniform(n, 1, 1, [2]float64{0, 0}), uniform(n, 1, 1, [2]float64{2, 2}),
			uniform(n, 1, 1, [2]float64{0, 1}), uniform(n, 1, 1, [2]float64{2, 0}), uniform(n, 1, 1, [2]float64{1, 2}),
			uniform(n, 1, 1, [2]float64{0.3, 1e-12}), uniform(n, 1+5/float64(n), 1, [2]float64{0, 2}),
		} {
			var bases []basis
			if !a.Ring {
				bases = append(bases, newDriftBasis(a))
			}
			if a.IsSymmetric() {
				bases = append(bases, newWaveBasis(newWaves(a)))
			}
			if a.IsSymmetric() && a.period() > 0 {
				bases = append(bases, newFourierBasis(newWaves(a)))
			}
			u := mat.NewDense(n, lines, trial.Vector[float64](rng, n*lines))
			var want mat.Dense
			want.Mul(assemble([]*Axis{a}, 0), u)
			for _, b := range bases {
				got := mat.DenseCopyOf(u)
				set := lineSet{grid: got.RawMatrix().Data, n: n, stride: lines, count: lines}
				b.transform(toModes, set, ws)
				for k, rate := range b.decayRates() {
					floats.Scale(-rate, got.RawRowView(k))
				}
				b.transform(toPoints, set, ws)
				if !mat.EqualApprox(got, &want, 2e-11) {
					t.Errorf("%T differs from the matrix of %+v", b, a)
				}
			}
		}
	}
}

// A line that loses 1e-30 at one wall holds 1e30 of a unit inflow. Plain pivots would lose that loss.
func TestTinyLossesKeepTheirDigits(t *testing.T) {
	for _, n := range []int{7, 1000, 1 << 20} {
		for _, lines := range []int{1, 9} {
			if n*lines > 1<<20 {
				continue
			}
			axes := []*Axis{uniform(lines, 1, 1, [2]float64{1e-50, 0}), uniform(n, 1, 1, [2]float64{1e-30, 0})}
			u := make([]float64, n*lines)
			fill(u[len(u)-lines:], 1)
			New(axes, 1, 0).Solve(u, 0)
			if !(math.Abs(u[0]/1e30-1) < 1e-12) {
				t.Errorf("%d × %d: got %v", lines, n, u[0])
			}
		}
	}
}

func TestContoursServeTheirParabolas(t *testing.T) {
	for _, c := range Contours {
		for x := 1e-4; x < 1e9; x *= 1.1 {
			lambda := complex(-x, math.Sqrt(c.Opening*x))
			at := func(poles []Pole) (sum complex128) {
				for _, p := range poles {
					sum += (p.Weight/(p.Z-lambda) + cmplx.Conj(p.Weight)/(cmplx.Conj(p.Z)-lambda)) / 2
				}
				return sum
			}
			phi := 2 * cmplx.Exp(lambda/2) * cmplx.Sinh(lambda/2) / lambda
			if x > 1 {
				phi = (cmplx.Exp(lambda) - 1) / lambda
			}
			expError, phiError := cmplx.Abs(at(c.Exp(1, 0))-cmplx.Exp(lambda)), cmplx.Abs(at(c.Integral(1, 0, 0))/phi-1)
			if !(expError < 1e-13 && phiError < 1e-12) {
				t.Fatalf("%+v at %v: exp is off by %v, and φ₁ by %v of itself", c, lambda, expError, phiError)
			}
		}
	}
}

// BenchmarkBases prints each basis's time beside the estimate.
func BenchmarkBases(b *testing.B) {
	for _, n := range []int{63, 127, 250, 255, 1008, 1023} {
		a, u, ws := uniform(n, 1, 1, [2]float64{1, 1}), make([]float64, n*n), new(scratch.Stack)
		for _, basis := range []basis{newWaveBasis(newWaves(a)), newFourierBasis(newWaves(a))} {
			b.Run(fmt.Sprintf("n=%d/%T", n, basis), func(b *testing.B) {
				task := transformTask{basis, toModes, lineSet{grid: u, n: n, stride: 1, count: n}, basis.lanes()}
				for b.Loop() {
					parallel.Each(task, task.lines.parts(task.lanes), 1, ws)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*n*n), "ns/point")
				b.ReportMetric(planBasis(a, n, false).cost, "best-estimate")
			})
		}
	}
}

func TestNoModesForDriftsThatAddUp(t *testing.T) {
	drifting := uniform(40, 1.2, 1, [2]float64{1, 1}) // its Péclet number is 7.3
	if New([]*Axis{drifting, drifting}, AnyAxis, 1) == nil || New([]*Axis{drifting, drifting, drifting}, AnyAxis, 1) != nil {
		t.Error("one such axis may go to modes, but not two")
	}
}

// Elimination in order would lose about n roundings.
func TestLongLinesKeepTheirDigits(t *testing.T) {
	const n, lines = 1 << 19, 8
	axes := []*Axis{ring(lines, 1, 1), uniform(n, 1, 1, [2]float64{1, 1})}
	u := slices.Repeat([]float64{2}, lines*n)
	New(axes, 1, 1).Solve(u, 0)
	for _, i := range []float64{0, n / 3, n / 2} {
		if got, want := u[int(i)*lines], (i+1)*(n-i); !(math.Abs(got/want-1) < 3e-14) {
			t.Errorf("point %v is off by %v", i, got/want-1)
		}
	}
}

func TestNormsAgainstTheInverse(t *testing.T) {
	rng := trial.NewRand()
	for range 20 {
		a := layered(rng, 1+rng.IntN(20), rng.IntN(2) == 0)
		l, z := assemble([]*Axis{a}, 0), Samples{1, 0.1 + 1i, -3 + 2i, -20 + 9i}
		for k, got := range a.Norms(z) {
			both := mat.NewDense(2*a.N, 2*a.N, nil) // z − L, on the real and the imaginary parts
			both.Slice(0, a.N, 0, a.N).(*mat.Dense).Scale(-1, l)
			both.Slice(a.N, 2*a.N, a.N, 2*a.N).(*mat.Dense).Scale(-1, l)
			for i := range a.N {
				both.Set(i, i, both.At(i, i)+real(z[k]))
				both.Set(a.N+i, a.N+i, both.At(i, i))
				both.Set(i, a.N+i, -imag(z[k]))
				both.Set(a.N+i, i, imag(z[k]))
			}
			var inverse mat.Dense
			fault.Must(0, inverse.Inverse(both))
			want := 0.0
			for i := range a.N {
				sum := 0.0
				for j := range a.N {
					sum += math.Hypot(inverse.At(i, j), inverse.At(a.N+i, j))
				}
				want = max(want, sum)
			}
			if !(math.Abs(got/want-1) < 1e-6) {
				t.Errorf("z = %v: got %v, want %v", z[k], got, want)
			}
		}
	}
}

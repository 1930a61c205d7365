package resolvent

import (
	"math"
	"math/cmplx"

	"github.com/triexp/triexp/internal/lib/dft"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/scratch"
	"github.com/triexp/triexp/internal/lib/vec"
)

// A direction is one of the two ways between the points of an axis and its modes.
type direction int

const (
	toModes direction = iota
	toPoints
)

// A basis is the modes of a uniform axis.
type basis interface {
	// decayRates returns the eigenvalues, negated.
	decayRates() []float64
	// lanes returns how many lines transform should get at once.
	lanes() int
	// transform works in place on some lines of a grid.
	transform(way direction, lines lineSet, ws *scratch.Stack)
}

// A basisPlan is a basis that is not built yet.
type basisPlan struct {
	cost  float64 // nanoseconds for a point, one way; +Inf if there is no basis
	build func() basis
}

const (
	// maxPeclet limits the sum over the axes that go to modes, which lose a factor e^(Péclet/2) in accuracy.
	maxPeclet = 10
	// maxDriftModes is the longest axis whose computed eigenvectors are orthogonal enough.
	maxDriftModes = 1024
	// MaxDenseModes keeps the eigenvectors of an axis beside a layered one within fault.MaxStored.
	MaxDenseModes = 1 << 13
)

// planBasis returns the cheapest basis for an axis, of a grid with the given number of lines along it.
// The constants are nanoseconds, fitted to BenchmarkBases.
func planBasis(a *Axis, lines int, hasNoChoice bool) basisPlan {
	n := float64(a.N)
	if a.N == 1 || a.At(1).Lower == 0 && a.At(0).Upper == 0 {
		return basisPlan{0, func() basis { return uncoupled{a} }}
	}
	best := basisPlan{cost: math.Inf(1)}
	denseCost := func(perEntry float64) float64 { return n * (1.2*vec.Active.MulAddCost + perEntry/float64(lines)) }
	fits := a.N <= max(1024, 2*lines) // the eigenvectors are not large beside the grid
	fits = fits || hasNoChoice && a.N <= MaxDenseModes
	if !a.IsSymmetric() {
		if !a.Ring && a.N <= maxDriftModes && a.peclet() <= maxPeclet {
			best = basisPlan{denseCost(30), func() basis { return newDriftBasis(a) }}
		}
		return best
	}
	if fits {
		best = basisPlan{denseCost(0.5), func() basis { return newWaveBasis(newWaves(a)) }}
	}
	if period := a.period(); period > 0 {
		cost := 1.5 + float64(period)/n*(0.3+15*vec.Active.MulAddCost)
		if !dft.IsSmooth(period) {
			cost *= 4
		}
		cost *= max(1, fourierLanes/float64(lines))
		if cost < best.cost {
			best = basisPlan{cost, func() basis { return newFourierBasis(newWaves(a)) }}
		}
	}
	return best
}

// uncoupled is the basis of an axis whose points are modes already.
type uncoupled struct{ *Axis }

func (u uncoupled) decayRates() []float64 {
	rates := make([]float64, u.N)
	for i := range rates {
		rates[i] = u.At(i).Loss
	}
	return rates
}

func (uncoupled) lanes() int                                   { return math.MaxInt32 }
func (uncoupled) transform(direction, lineSet, *scratch.Stack) {}

// denseBasis stores the eigenvectors.
type denseBasis struct {
	set   *vec.Set
	rates []float64
	// For each direction, the matrix that multiplies a column, and its transpose.
	matrix, transposed [2]vec.Panel[float64]
}

func transposeOf(m vec.Panel[float64]) vec.Panel[float64] {
	t := vec.NewPanel(m.Lanes, m.Rows)
	t.Transpose(m)
	return t
}

func newWaveBasis(w *waves) *denseBasis {
	columns := w.table()
	rows := columns
	if !w.isSymmetric {
		rows = transposeOf(columns)
	}
	return &denseBasis{vec.Active, w.decayRates(), [2]vec.Panel[float64]{rows, columns}, [2]vec.Panel[float64]{columns, rows}}
}

func (d *denseBasis) decayRates() []float64 { return d.rates }

func (d *denseBasis) lanes() int { return 64 }

func (d *denseBasis) transform(way direction, lines lineSet, ws *scratch.Stack) {
	if rows, ok := lines.asRows(); ok {
		own := scratch.Panel[float64](ws, rows.Rows, rows.Lanes)
		own.Copy(rows)
		d.set.MatMul(rows, own, d.transposed[way], vec.Replace)
		return
	}
	in := scratch.Panel[float64](ws, lines.n, lines.count)
	lines.gather(in)
	if columns, ok := lines.asColumns(); ok {
		d.set.MatMul(columns, d.matrix[way], in, vec.Replace)
		return
	}
	out := scratch.Panel[float64](ws, lines.n, lines.count)
	d.set.MatMul(out, d.matrix[way], in, vec.Replace)
	lines.scatter(out)
}

// fourierBasis is the sine, cosine or Hartley transform of plain walls. A wave is half the sum of two
// terms of an FFT over its period. That holds for complex data too, so each complex lane carries two lines.
type fourierBasis struct {
	*waves
	fft     *dft.Columns
	factors []complex128 // e^(i·phase)/(2·√norm)
}

// fourierLanes keeps both buffers of an axis of a thousand points in the second-level cache.
const fourierLanes = 16

func newFourierBasis(w *waves) *fourierBasis {
	f := &fourierBasis{w, dft.NewColumns(w.period), make([]complex128, w.n)}
	for k := range f.factors {
		f.factors[k] = cmplx.Rect(0.5/math.Sqrt(w.norms[k]), w.phases[k])
	}
	return f
}

func (f *fourierBasis) lanes() int { return fourierLanes }

type fourierRow = [fourierLanes / 2]complex128

func (f *fourierBasis) transform(way direction, lines lineSet, ws *scratch.Stack) {
	const pairs = fourierLanes / 2
	take := func(rows int) []complex128 { return scratch.Take[complex128](ws, rows*pairs) }
	panel := func(m []complex128) vec.Panel[float64] { return vec.Packed(scalar.Floats(m), f.n, fourierLanes) }
	row := func(m []complex128, i int) *fourierRow { return (*fourierRow)(m[i*pairs:]) }
	mirror := func(cycles int) int { return (f.period - cycles) % f.period }
	data, spare, modes := take(f.fft.WorkRows()), take(f.fft.WorkRows()), take(f.n)
	if way == toModes {
		lines.gather(panel(data))
		clear(data[f.n*pairs:])
		terms := f.fft.Forward(data, spare, pairs)
		for k, factor := range f.factors {
			out, x, y := row(modes, k), row(terms, mirror(f.cycles[k])), row(terms, f.cycles[k])
			for j := range out {
				sum, difference := x[j]+y[j], x[j]-y[j]
				out[j] = complex(real(factor)*real(sum)-imag(factor)*imag(difference), real(factor)*imag(sum)+imag(factor)*real(difference))
			}
		}
		lines.scatter(panel(modes))
		return
	}
	lines.gather(panel(modes))
	clear(data)
	for k, factor := range f.factors {
		x, y := row(data, mirror(f.cycles[k])), row(data, f.cycles[k])
		for j, v := range row(modes, k) {
			along := complex(real(factor)*real(v), real(factor)*imag(v))
			turned := complex(-imag(factor)*imag(v), imag(factor)*real(v))
			x[j] += along + turned
			y[j] += along - turned
		}
	}
	lines.scatter(panel(f.fft.Forward(data, spare, pairs)))
}

package line

import (
	"math"
	"math/cmplx"

	"github.com/tphakala/simd/c128"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Modes is a matrix of low rank, M_ij = Σ_k Weight_k·out_k(i)·in_k(j) / Length.
// Each factor is a wave cos π(Cycles·(j + Offset)/Length + phase), damped by
// exp(LogDamping·distance): in_k from the upstream end, out_k from the other.
type Modes struct {
	N          int
	Length     dd.Real
	Offset     float64
	LogDamping float64 // 0 or less
	Reversed   bool    // upstream is the high end
	Terms      []Mode
}

// A Mode is one term of Modes.
type Mode struct {
	Weight, Cycles float64
	Phase          [2]float64 // for each Side
}

// A Side is one of the two factors of a mode.
type Side int

// The factor that meets the input, and the one that makes the output.
const (
	In Side = iota
	Out
)

// slope returns the derivative of the logarithm of the damping.
func (m *Modes) slope(side Side) float64 {
	if (side == Out) != m.Reversed {
		return -m.LogDamping
	}
	return m.LogDamping
}

// wave returns the complex number whose real part is a factor of a mode at j.
func (m *Modes) wave(side Side, mode Mode, j int) complex128 {
	distance := j
	if m.slope(side) > 0 {
		distance = m.N - 1 - j
	}
	angle := dd.Uint(uint64(j)).Add(dd.Float(m.Offset)).Scale(mode.Cycles).Div(m.Length)
	return dd.CisPi(angle.Add(dd.Float(mode.Phase[side]))) * complex(math.Exp(m.LogDamping*float64(distance)), 0)
}

// advance returns the factor by which wave changes over the given distance.
func (m *Modes) advance(side Side, mode Mode, distance float64) complex128 {
	turn := m.turn(dd.Prod(distance, mode.Cycles))
	if m.LogDamping == 0 {
		return turn
	}
	return turn * complex(math.Exp(m.slope(side)*distance), 0)
}

// turn returns e^(iπ·x/Length). Length is a multiple of ½, so taking off the quarter turns is mostly exact
// in plain arithmetic.
func (m *Modes) turn(x dd.Real) complex128 {
	if !(math.Abs(x.Hi)+m.Length.Hi < 1<<50) {
		return dd.CisPi(x.Div(m.Length))
	}
	quarters := math.Round(2 * x.Hi / m.Length.Hi)
	rest := (x.Hi - quarters*m.Length.Hi/2) + x.Lo
	return cmplx.Rect(1, math.Pi*(rest/m.Length.Hi)) * vec.QuarterTurns[int64(quarters)&3]
}

// powers sets dst[j] to the advance over j·distance. Each is a product of those over powers of two, so
// its rounding grows only with the number of its bits.
func (m *Modes) powers(dst []complex128, side Side, mode Mode, distance float64) {
	dst[0] = 1
	for done := 1; done < len(dst); done *= 2 {
		factor := m.advance(side, mode, float64(done)*distance)
		count := min(done, len(dst)-done)
		c128.Scale(dst[done:][:count], dst[:count], factor)
	}
}

// AppendFactors appends in_k(j) or out_k(j), for every k, to dst.
func (m *Modes) AppendFactors(dst []float64, side Side, j int) []float64 {
	for _, mode := range m.Terms {
		dst = append(dst, real(m.wave(side, mode, j)))
	}
	return dst
}

// Entry returns the entry of the row and column that have the given factors.
func (m *Modes) Entry(out, in []float64) (sum float64) {
	for k, mode := range m.Terms {
		sum += float64(mode.Weight * float64(out[k]*in[k]))
	}
	return sum / m.Length.Hi
}

// tables returns the factors at the given indices: out has a row for each, and in a column.
func (m *Modes) tables(indices []int) (out, in vec.Panel[float64]) {
	out = vec.NewPanel(len(indices), len(m.Terms))
	in = vec.NewPanel(len(m.Terms), len(indices))
	for i, index := range indices {
		for k, mode := range m.Terms {
			out.Row(i)[k], in.Row(k)[i] = real(m.wave(Out, mode, index)), real(m.wave(In, mode, index))
		}
	}
	return out, in
}

// weigh turns the sums of a mode, which are shrunk by a power of two, into its amplitudes. It
// truly divides: the rounding of 1/Length would bias a conserved total.
func (m *Modes) weigh(sums []float64, mode Mode, shrink float64) {
	for lane, sum := range sums {
		sums[lane] = sum / (m.Length.Hi * shrink) * mode.Weight
	}
}

// maxModalDamping limits −LogDamping·N, so that tables of the factors stay in range.
const maxModalDamping = 100

package contour

import (
	"math"
	"math/big"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/resolvent"
)

// A LongTime is φ_k, k ≥ 1, of a matrix whose time is long beside that of a crossing of the line.
//
// Then φ_k is about −A⁻¹/(k−1)!, far smaller than the reflections that add up to it, unless an eigenvalue is near 0;
// and that one counts to 1e-11, however large A is. So the resolvent is taken from Cramer's rule,
//
//	(λ − A)⁻¹_ij = a^d·θ_low·θ′_high/det(λ − A),
//
// where θₘ and θ′ₘ are the minors of order m at the two walls (Usmani, 1994). They follow a Lucas
// sequence, and are found with twice the digits of ‖A‖, at the nodes of Talbot's contour. That converges for each
// entry, since the resolvent changes little along it but for the poles that it encloses.
type LongTime struct {
	Matrix
	shift     float64 // of the contour: 0, or the largest eigenvalue
	poles     []resolvent.Pole
	precision uint
	// The matrix is divided by the root s by which the minors grow, to keep them in range.
	inverseRoot, coupling *big.Float // 1/s and a·c/s²
	corners               [2]*big.Float
	logGain               dd.Real                       // ln(a/s)
	weights               []extended.Number[complex128] // of the poles, over the determinant
	minors                [2]*extended.Memo[complex128] // element m·poleStride + pole
}

// poleStride is at least the number of poles.
const poleStride = 16

// longTime is the crossings of the line from which the other paths would lose three digits.
const longTime = 100

// IsLongTime reports whether NewLongTime serves the matrix: whether diffusion has crossed the line that often, or
// drift has. The speed of a drift is dλ/d(ln s) = √((λ − b)² − 4z²), at the λ that the contour goes round.
func (p Matrix) IsLongTime() bool {
	n, z := float64(p.N), p.Z.Hi
	if z > longTime*n*n {
		return true
	}
	if p.Sub == p.Super || p.Sub.Hi < longTime*n {
		return false
	}
	distance := dd.Max(p.Top().Value(), dd.Real{}).Sub(p.Diag).Abs().Hi
	return math.Sqrt(distance-2*z)*math.Sqrt(distance+2*z) > longTime*n
}

// NewLongTime returns φ_k, or nil if an eigenvalue makes it overflow by far.
func NewLongTime(k int, p Matrix) *LongTime {
	const surelyOverflows = 4000
	top := p.Top()
	estimate := top.Value().Hi
	doubt := 1e-12*math.Abs(top.rise) + 1e-28*math.Exp(p.LogSize)
	if estimate-doubt > surelyOverflows {
		return nil
	}
	l := &LongTime{Matrix: p, precision: uint(128 + 2*(p.LogSize+math.Log(float64(p.N)))/math.Ln2)}
	below := max(0, estimate-doubt)
	l.normalize(below)
	l.shift = min(max(0, estimate+doubt), surelyOverflows)
	for l.shift-below > 0.01 {
		if middle := (below + l.shift) / 2; l.isAboveSpectrum(middle) {
			l.shift = middle
		} else {
			below = middle
		}
	}
	if l.shift == surelyOverflows {
		return nil
	}
	l.poles = resolvent.ForPhi.Nodes()
	for j, pole := range l.poles {
		for range k {
			l.poles[j].Weight /= pole.Z + complex(l.shift, 0)
		}
		_, determinant := l.lastMinors(pole.Z + complex(l.shift, 0))
		inverse := wide{l.inverseRoot, new(big.Float)}.round()
		d := determinant.round()
		l.weights = append(l.weights, inverse.Times(extended.New(l.poles[j].Weight/d.Mant, -d.Exp)))
	}
	for side := range l.minors {
		l.minors[side] = extended.NewMemo(poleStride*float64(p.N), 7, func(first uint64, block []extended.Number[complex128]) {
			l.fillMinors(side, first, block)
		})
	}
	return l
}

func (l *LongTime) real(x dd.Real) *big.Float { return newWide(x, 0, l.precision).re }

// normalize chooses s for a real λ.
func (l *LongTime) normalize(lambda float64) {
	product := times(l.real(l.Sub), l.real(l.Super))
	half := times(new(big.Float).Sub(l.real(dd.Float(lambda)), l.real(l.Diag)), big.NewFloat(0.5))
	root := new(big.Float).Sqrt(product)
	if excess := new(big.Float).Sub(times(half, half), product); excess.Sign() > 0 {
		root.Add(half.Abs(half), excess.Sqrt(excess))
	}
	l.inverseRoot = root.Quo(big.NewFloat(1), root)
	l.coupling = times(product, times(l.inverseRoot, l.inverseRoot))
	for side, corner := range l.Corner {
		l.corners[side] = times(l.real(corner), l.inverseRoot)
	}
	l.logGain = roundToPair(times(l.real(l.Sub), l.inverseRoot)).Log()
}

func (l *LongTime) sequence(lambda complex128, m uint64) lucas {
	diagonal := newWide(dd.Float(real(lambda)), imag(lambda), l.precision).sub(newWide(l.Diag, 0, l.precision))
	return newLucas(diagonal.scale(l.inverseRoot), l.coupling, m)
}

// lastMinors returns θₙ₋₁ and the determinant.
func (l *LongTime) lastMinors(lambda complex128) (minor, determinant wide) {
	u := l.sequence(lambda, uint64(l.N-1))
	minor = u.minor(l.corners[0])
	u.advance()
	return minor, u.minor(l.corners[0]).sub(minor.scale(l.corners[1]))
}

// isAboveSpectrum is for a λ near the top of it, where the minors change their sign once at most.
func (l *LongTime) isAboveSpectrum(lambda float64) bool {
	minor, determinant := l.lastMinors(complex(lambda, 0))
	return minor.re.Sign() > 0 && determinant.re.Sign() > 0
}

func (l *LongTime) fillMinors(side int, first uint64, block []extended.Number[complex128]) {
	for j, pole := range l.poles {
		u := l.sequence(pole.Z+complex(l.shift, 0), first/poleStride)
		for i := j; i < len(block); i += poleStride {
			block[i] = u.minor(l.corners[side]).round()
			u.advance()
		}
	}
}

// At returns the entry d below the diagonal, at the given distances from the walls.
func (l *LongTime) At(d, low, high uint64) extended.Number[float64] {
	var sum extended.Number[complex128]
	for j, weight := range l.weights {
		sum = sum.Plus(weight.Times(l.minors[0].At(low*poleStride + uint64(j))).Times(l.minors[1].At(high*poleStride + uint64(j))))
	}
	return scaled(real(sum.Mant), l.logGain.Mul(dd.Uint(d)).Add(dd.Float(l.shift))).Times(extended.New(1.0, sum.Exp))
}

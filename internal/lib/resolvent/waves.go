package resolvent

import (
	"math"
	"math/cmplx"

	"github.com/tphakala/simd/c128"
	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// waves are the eigenvectors cos((j + ½)·θ − χ₁) of a uniform axis without drift. A wall that loses
// the share s of the rate to a neighbour sets its phase by tan χ = s/(2 − s)·cot(θ/2), and
// n·θ = χ₁ + χ₂ + πk. The decay rate 4·rate·sin²(θ/2) is right relative to itself.
type waves struct {
	n    int
	rate float64
	// θ_k = 2π·(cycles_k + rest_k)/period. The whole part keeps a large angle exact.
	period int
	cycles []int
	rests  []float64 // nil between plain walls
	phases []float64 // at j = 0
	norms  []float64 // Σ_j cos²
	// isSymmetric says that the matrix of the eigenvectors is.
	isSymmetric bool
}

// A plainWall is one whose image is the data itself, mirrored.
type plainWall struct {
	gap int  // from the end point to its image
	odd bool // the image has the opposite sign
}

// plainWalls lists them by the share that they lose.
var plainWalls = map[float64]plainWall{0: {1, false}, 1: {2, true}, 2: {1, true}}

// wallShares returns the share that each wall of a uniform axis loses.
func (a *Axis) wallShares() [2]float64 {
	rate := a.At(0).Upper
	return [2]float64{a.At(0).Loss / rate, a.At(a.N-1).Loss / rate}
}

// period returns that of the data with its images, or 0 if a wall is not plain.
func (a *Axis) period() int {
	if a.Ring {
		return a.N
	}
	shares := a.wallShares()
	low, isLowPlain := plainWalls[shares[0]]
	high, isHighPlain := plainWalls[shares[1]]
	period := 2*(a.N-1) + low.gap + high.gap
	switch {
	case !isLowPlain || !isHighPlain:
		return 0
	case low.odd != high.odd:
		return 2 * period
	}
	return period
}

func newWaves(a *Axis) *waves {
	w := &waves{n: a.N, rate: a.At(0).Upper, period: a.period()}
	w.cycles, w.phases, w.norms = make([]int, a.N), make([]float64, a.N), make([]float64, a.N)
	switch {
	case a.Ring:
		w.setHartley()
	case w.period > 0:
		shares := a.wallShares()
		w.setPlain(plainWalls[shares[0]], plainWalls[shares[1]])
	default:
		w.setPartial(a.wallShares())
	}
	return w
}

// setHartley takes cos + sin for a ring, whose modes are then real.
func (w *waves) setHartley() {
	for k := range w.n {
		w.cycles[k], w.phases[k], w.norms[k] = k, -math.Pi/4, float64(w.n)/2
	}
}

func (w *waves) setPlain(low, high plainWall) {
	length := float64(w.n-1) + float64(low.gap+high.gap)/2
	w.isSymmetric = low.gap == 2 && high.gap == 2
	for k := range w.n {
		switch {
		case low.odd != high.odd:
			w.cycles[k] = 2*k + 1
		case low.odd:
			w.cycles[k] = k + 1
		default:
			w.cycles[k] = k
		}
		w.phases[k] = w.angle(k, 1) * float64(low.gap) / 2
		if low.odd {
			w.phases[k] -= math.Pi / 2
		}
		w.norms[k] = length / 2
		if 2*w.cycles[k]%w.period == 0 {
			w.norms[k] = length
		}
	}
}

// setPartial solves δ = χ₁ + χ₂ with θ = (πk + δ)/n by Newton's method, kept within a bracket.
func (w *waves) setPartial(shares [2]float64) {
	n := float64(w.n)
	w.period, w.rests = 2*w.n, make([]float64, w.n)
	delta := min(math.Sqrt(n*(shares[0]+shares[1])), 2) // right for a weak loss
	for k := range w.n {
		var low, slope float64
		below, above := 0.0, math.Pi
		for range 100 {
			sin, cos := math.Sincos((math.Pi*float64(k) + delta) / (2 * n))
			first, firstSlope := wallPhase(shares[0], sin, cos)
			second, secondSlope := wallPhase(shares[1], sin, cos)
			low = first
			slope = 1 - (firstSlope+secondSlope)/n
			miss := delta - first - second
			if math.Abs(miss) <= 0x1p-51*delta*slope {
				break
			}
			if miss > 0 {
				above = delta
			} else {
				below = delta
			}
			delta -= miss / slope
			if !(delta >= below && delta <= above) {
				delta = (below + above) / 2
			}
		}
		w.cycles[k] = k
		w.rests[k] = delta / math.Pi
		w.phases[k] = w.angle(k, 1)/2 - low
		w.norms[k] = n * slope / 2
	}
}

// wallPhase returns χ and dχ/dθ, from the sine and the cosine of θ/2.
func wallPhase(share, sin, cos float64) (phase, slope float64) {
	if share == 0 {
		return 0, 0
	}
	y, x := share*cos, (2-share)*sin
	size := math.Hypot(x, y)
	return math.Atan2(y, x), -share / size * (2 - share) / size / 2
}

// angle returns j·θ_k, less whole turns.
func (w *waves) angle(k, j int) float64 {
	cycles := float64(int64(w.cycles[k]) * int64(j) % int64(w.period))
	if w.rests != nil {
		cycles += w.rests[k] * float64(j)
	}
	return 2 * math.Pi * cycles / float64(w.period)
}

func (w *waves) decayRates() []float64 {
	rates := make([]float64, w.n)
	for k := range rates {
		angle := w.angle(k, 1)
		if 2*w.cycles[k] > w.period { // on a ring; near a whole turn the sine would lose digits
			angle = w.angle(w.n-k, 1)
		}
		sin := math.Sin(angle / 2)
		rates[k] = 4 * w.rate * sin * sin
	}
	return rates
}

// table returns the orthonormal eigenvectors as columns. Each row is the one before, turned by θ.
func (w *waves) table() vec.Panel[float64] {
	const restart = 64 // rows, before the rounding of the turns can add up
	table := vec.NewPanel(w.n, w.n)
	values, turns := make([]complex128, w.n), make([]complex128, w.n)
	for k := range turns {
		turns[k] = cmplx.Rect(1, w.angle(k, 1))
	}
	discarded := make([]float64, w.n)
	for j := range w.n {
		if j%restart == 0 {
			for k := range values {
				values[k] = cmplx.Rect(1/math.Sqrt(w.norms[k]), w.angle(k, j)+w.phases[k])
			}
		}
		f64.Deinterleave2(table.Row(j), discarded, scalar.Floats(values))
		c128.Mul(values, values, turns)
	}
	return table
}

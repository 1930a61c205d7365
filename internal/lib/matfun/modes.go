package matfun

import (
	"math"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/extended"
	"github.com/triexp/triexp/internal/lib/line"
	"github.com/triexp/triexp/internal/lib/scalar"
)

// maxModes limits the tables. With more modes the kernel is narrow enough for the
// multirate product to pay little for its images.
const maxModes = 96

// fewModes returns the exponential of a diffusion, divided by e^scale, as a sum
// of eigenvectors; or nil if many matter or if they would cancel.
func fewModes(p problem, scale dd.Real, wideKernel bool) *line.Modes {
	depth := p.tol.productDepth() + 2
	length := p.length()
	// Mode m decays by about rate·(πm/length)²/2. Most problems stop here.
	rate := p.a.Re.Hi + p.c.Re.Hi
	if !p.isPeriodic() {
		rate = 2 * math.Sqrt(p.a.Re.Hi) * math.Sqrt(p.c.Re.Hi)
	}
	if rate == 0 || rate*math.Pow(math.Pi*maxModes/length.Hi, 2)/2 < depth {
		return nil
	}
	s := newSpectrum(p)
	top := s.abscissa()
	shift := s.logCorner().Sub(scale)
	// Terms much larger than the kernel cancel, and so do those of a short time.
	if !wideKernel && (top.Add(shift).Hi > 2 || rate < 8) {
		return nil
	}

	modes := &line.Modes{N: p.n, Length: length, LogDamping: -s.logRho.Hi, Reversed: p.transposed}
	count, phase := p.n, 0.0
	if p.isPeriodic() {
		count = p.n/2 + 1
	} else {
		modes.Offset = float64(p.low.Gap()) / 2
	}
	if p.low == line.Absorbing {
		phase = -0.5 // sines
	}
	for m := range count {
		lambda := s.eigenvalue(m)
		cycles := s.cycles(m)
		below := lambda.Re.Sub(top)
		if below.Hi < -depth {
			break
		}
		mode := line.Mode{Weight: below.Add(top.Add(shift)).Exp().Float(), Cycles: cycles.Hi, Phase: [2]float64{phase, phase}}
		if cycles.Hi != 0 && cycles != length {
			mode.Weight *= 2
			if p.isPeriodic() {
				// Modes ±m give cos(θ(i−j) + Im λ), a product of cosines plus one of sines.
				mode.Phase[line.Out] = math.Remainder(lambda.Im.Div(dd.Pi).Hi, 2)
				if p.transposed {
					mode.Phase[line.Out] *= -1
				}
				modes.Terms = append(modes.Terms, mode)
				mode.Phase = [2]float64{mode.Phase[0] - 0.5, mode.Phase[1] - 0.5}
			}
		}
		modes.Terms = append(modes.Terms, mode)
		if len(modes.Terms) > maxModes {
			return nil
		}
	}
	return modes
}

// modeSum is the source for a matrix that is a few modes.
type modeSum[T scalar.Number] struct {
	*line.Modes
	scale   extended.Number[T]
	factors [2][]float64 // for each side and index, if tabulated
}

func (s modeSum[T]) at(i, j int) extended.Number[T] {
	var out, in [maxModes]float64
	return s.scale.Times(extended.Number[T]{Mant: scalar.Real[T](s.Entry(s.factorsAt(out[:0], line.Out, i), s.factorsAt(in[:0], line.In, j)))})
}

func (s modeSum[T]) factorsAt(dst []float64, side line.Side, j int) []float64 {
	if s.factors[side] != nil {
		return s.factors[side][j*len(s.Terms):]
	}
	return s.AppendFactors(dst, side, j)
}

func (s modeSum[T]) tabulated() source[T] {
	for j := range s.N {
		s.factors[line.In], s.factors[line.Out] = s.AppendFactors(s.factors[line.In], line.In, j), s.AppendFactors(s.factors[line.Out], line.Out, j)
	}
	return s
}

func (modeSum[T]) margin() int { return math.MaxInt }

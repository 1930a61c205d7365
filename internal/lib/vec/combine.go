package vec

import "github.com/triexp/triexp/internal/lib/bulk"

// Combine sets dst = Σ weights[k]·sources[k], in one pass over them all. A source is dst itself, or does
// not overlap it.
func Combine(dst []float64, weights []float64, sources [][]float64) {
	for _, source := range sources[:len(weights)] {
		_ = source[:len(dst)]
	}
	bulk.InPieces(len(dst), func(i, end int) { Active.combine(dst, weights, sources, i, end) })
}

func (portable) combine(dst []float64, weights []float64, sources [][]float64, i, end int) {
	for ; i+4 <= end; i += 4 {
		var s0, s1, s2, s3 float64
		for k, w := range weights {
			x := (*[4]float64)(sources[k][i:])
			s0, s1, s2, s3 = s0+w*x[0], s1+w*x[1], s2+w*x[2], s3+w*x[3]
		}
		*(*[4]float64)(dst[i:]) = [4]float64{s0, s1, s2, s3}
	}
	for ; i < end; i++ {
		sum := 0.0
		for k, w := range weights {
			sum += w * sources[k][i]
		}
		dst[i] = sum
	}
}

// AddDifferences adds lower·(below − x) + upper·(above − x) − loss·x to dst, which overlaps none of the
// others. Its rounding follows the differences, and not x times the rates.
func AddDifferences(dst, x, below, above []float64, lower, upper, loss float64) {
	const piece = 1 << 15 // Go cannot preempt the kernel
	for i := 0; i < len(dst); i += piece {
		end := min(i+piece, len(dst))
		Active.differences(dst[i:end], x[i:end], below[i:end], above[i:end], lower, upper, loss)
	}
}

func (portable) differences(dst, x, below, above []float64, lower, upper, loss float64) {
	x, below, above = x[:len(dst)], below[:len(dst)], above[:len(dst)]
	for i, v := range x {
		dst[i] += lower*(below[i]-v) + upper*(above[i]-v) - loss*v
	}
}

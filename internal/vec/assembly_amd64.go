//go:build !purego

package vec

import (
	"cmp"
	"math"
	"slices"
)

// assembly cuts each job into the fixed shapes that the generated kernels take.
// What is narrower than a vector it computes with the same fused operations in
// the same order. The kernels take their distances in bytes.
type assembly struct {
	width       int // lanes in a vector
	maxGroup    int
	tileVectors int
	stencils    [3]stencilKernel   // largest first
	tiles       [2][2]matMulKernel // [wide or one vector][four rows or one]
	scan        func(x *float64, blocks int) (lo, hi, check float64)
	clamp       func(x, add *float64, vectors int, gain, offset, lo, hi float64)
	loop        func(rounds int)
}

type stencilKernel struct {
	vectors int
	run     func(dst, src *float64, program *uint64, blocks, dstStride, srcStride, advance, pitch, dstAhead, srcAhead int)
}

type matMulKernel func(c, a, b *float64, tiles, depth, cStride, aStride, bStride int)

// compile sorts the terms into groups whose offsets are gap apart, and encodes
// each as its size, its first offset and its weights. A zero size ends the list.
func (k *assembly) compile(s *Stencil, gap int) {
	gap = cmp.Or(gap, k.width)
	slices.SortFunc(s.terms, func(a, b Term) int {
		return cmp.Or(a.Offset%gap-b.Offset%gap, a.Offset-b.Offset)
	})
	for terms := s.terms; len(terms) > 0; {
		chain := 1
		for chain < len(terms) && terms[chain].Offset == terms[chain-1].Offset+gap {
			chain++
		}
		for groups := (chain + k.maxGroup - 1) / k.maxGroup; groups > 0; groups-- {
			size := chain / groups
			s.program = append(s.program, uint64(size), uint64(terms[0].Offset))
			for _, t := range terms[:size] {
				s.program = append(s.program, math.Float64bits(t.Weight))
			}
			terms, chain = terms[size:], chain-size
		}
	}
	s.program = append(s.program, 0)
}

// next chooses the kernel for the outputs from done up to total, of which a
// vector covers unit, and where it starts. The last block may start early and
// repeat some outputs, when that is quicker than several small blocks.
func (k *assembly) next(done, total, unit int) (kernel stencilKernel, start int) {
	for _, kernel = range k.stencils {
		if size := kernel.vectors * unit; size <= total && size < 3*(total-done) {
			break
		}
	}
	return kernel, min(done, total-kernel.vectors*unit)
}

func (k *assembly) line(s *Stencil, dst, src []float64, ahead int) {
	if len(dst) < k.width {
		for i := range dst {
			sum := 0.0
			for _, t := range s.terms {
				sum = math.FMA(t.Weight, src[i+t.Offset], sum)
			}
			dst[i] = sum
		}
		return
	}
	for done := 0; done < len(dst); {
		kernel, i := k.next(done, len(dst), k.width)
		size := kernel.vectors * k.width
		blocks := (len(dst) - i) / size
		kernel.run(&dst[i], &src[i], &s.program[0], blocks, 8*k.width, 8*k.width, 8*size, 8, 8*ahead, 8*ahead)
		done = i + blocks*size
	}
}

func (k *assembly) panel(s *Stencil, dst, src Panel[float64], ahead int) {
	for done := 0; done < dst.Rows; {
		kernel, i := k.next(done, dst.Rows, 1)
		run := func(lane, vectors int) {
			kernel.run(&dst.Data[i*dst.Stride+lane], &src.Data[i*s.step*src.Stride+lane], &s.program[0], vectors,
				8*dst.Stride, 8*s.step*src.Stride, 8*k.width, 8*src.Stride, 8*ahead*dst.Stride, 0)
		}
		run(0, dst.Lanes/k.width)
		if dst.Lanes%k.width != 0 {
			run(dst.Lanes-k.width, 1)
		}
		done = i + kernel.vectors
	}
}

func (k *assembly) matMul(c, a, b Panel[float64]) {
	j := 0
	for shape, lanes := range [2]int{k.tileVectors * k.width, k.width} {
		for ; j+lanes <= c.Lanes; j += lanes {
			i := 0
			for height, rows := range [2]int{4, 1} {
				if tiles := (c.Rows - i) / rows; tiles > 0 {
					k.tiles[shape][height](&c.Data[i*c.Stride+j], &a.Data[i*a.Stride], &b.Data[j],
						tiles, a.Lanes, 8*c.Stride, 8*a.Stride, 8*b.Stride)
					i += tiles * rows
				}
			}
		}
	}
	for ; j < c.Lanes; j++ {
		for i := range c.Rows {
			sum := 0.0
			for t, weight := range a.Row(i) {
				sum = math.FMA(weight, b.Data[t*b.Stride+j], sum)
			}
			c.Data[i*c.Stride+j] = sum
		}
	}
}

func (k *assembly) extremes(x []float64) (lo, hi float64) {
	block := 4 * k.width
	if len(x) < block {
		return portable{}.extremes(x)
	}
	lo, hi, check := k.scan(&x[0], len(x)/block)
	lastLo, lastHi, lastCheck := k.scan(&x[len(x)-block], 1)
	if check+lastCheck != 0 {
		return math.NaN(), math.NaN()
	}
	return min(lo, lastLo), max(hi, lastHi)
}

func (k *assembly) finish(x, add []float64, f Finish) {
	if vectors := len(x) / k.width; vectors > 0 {
		var first *float64
		if add != nil {
			first, add = &add[0], add[vectors*k.width:]
		}
		k.clamp(&x[0], first, vectors, f.Gain, f.Offset, f.Lo, f.Hi)
		x = x[vectors*k.width:]
	}
	portable{}.finish(x, add, f)
}

func (k *assembly) spin(rounds int) int {
	k.loop(rounds)
	return rounds * 12 * k.width
}

//go:build !purego

package vec

import "math"

// assembly cuts each job into the fixed shapes that the generated kernels take.
// What is narrower than a vector it computes with the same fused operations in
// the same order. The kernels take their distances in bytes.
type assembly struct {
	width                 int // lanes in a vector
	lineGap               int // between the terms of a group, on a line
	lineGroup, panelGroup int // the most terms in a group
	tileVectors           int

	lineVectors, panelRows [3]int // of the stencil kernels, largest first
	lines                  [3]lineKernel
	streamer               func(dst, src *float64, program *uint64, blocks, fetchStep int)
	panels                 [3]panelKernel
	tiles                  [2][2]matMulKernel // [wide or one vector][four rows or one]
	scan                   func(x *float64, vectors int) (lo, hi, check float64)
	clamp                  func(x, add *float64, vectors int, gain, offset, lo, hi float64)
	reverse                func(dst, src *float64, vectors int, sign float64)
	loop                   func(rounds int)
}

type (
	lineKernel   func(dst, src *float64, program *uint64, blocks int, first, second uintptr, fetchStep, fetchAdvance int)
	panelKernel  func(dst, src *float64, starts *int, program *uint64, vectors, dstStride, fetchDistance, addDistance int, gain, offset, lo, hi float64, finish bool)
	matMulKernel func(c, a, b *float64, tiles, depth, cStride, aStride, bStride int)
)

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

func (k *assembly) mirror(dst, src []float64, sign float64) {
	whole := len(dst) / k.width * k.width
	if whole > 0 {
		k.reverse(&dst[0], &src[len(src)-1], whole/k.width, sign)
	}
	portable{}.mirror(dst[whole:], src[:len(src)-whole], sign)
}

func (k *assembly) spin(rounds int) int {
	k.loop(rounds)
	return rounds * 12 * k.width
}

package line

import (
	"github.com/tphakala/simd/f64"

	"github.com/triexp/triexp/internal/lib/dd"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/lib/vec"
)

// Powers gives q^k for |q| ≤ 1 to rounding, in constant time. A nil *Powers
// stands for q = 1.
type Powers[T scalar.Number] struct {
	fine   [powerBlock]T // q^k
	coarse []T           // q^(k·powerBlock)
}

const powerBlock = 32

// NewPowers prepares the powers of q up to last. Later ones may count as zero.
func NewPowers[T scalar.Number](q dd.Complex, last int) *Powers[T] {
	if q == dd.Cmplx(1) {
		return nil
	}
	p := new(Powers[T])
	step := dd.Cmplx(1)
	for k := range p.fine {
		p.fine[k], step = scalar.From[T](step.Round()), step.Mul(q)
	}
	for power := dd.Cmplx(1); len(p.coarse) <= last/powerBlock && scalar.MaxPart(power.Round()) > 0x1p-1022; {
		p.coarse, power = append(p.coarse, scalar.From[T](power.Round())), power.Mul(step)
	}
	return p
}

// At returns q^k.
func (p *Powers[T]) At(k int) T {
	block := uint(k) / powerBlock
	switch {
	case p == nil:
		return 1
	case block >= uint(len(p.coarse)):
		return 0
	}
	return p.coarse[block] * p.fine[uint(k)%powerBlock]
}

// significant returns an exponent from which on the powers are below 1e-30, or zero.
func (p *Powers[T]) significant(untilZero bool) int {
	blocks := 0
	for blocks < len(p.coarse) && (untilZero || scalar.Abs(p.coarse[blocks]) > 1e-30) {
		blocks++
	}
	return blocks * powerBlock
}

// fade multiplies each row by the power of its distance from the first row, or from the last.
func fade(p vec.Panel[float64], powers *Powers[float64], fromLast bool) {
	for k := range p.Rows {
		i := k
		if fromLast {
			i = p.Rows - 1 - k
		}
		if p.Lanes == 1 {
			p.Data[i] *= powers.At(k)
		} else {
			f64.Scale(p.Row(i), p.Row(i), powers.At(k))
		}
	}
}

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

// firstZero returns the exponent from which on the powers count as zero.
func (p *Powers[T]) firstZero() int { return len(p.coarse) * powerBlock }

// significant returns an exponent from which on the powers are below 1e-30, or zero.
func (p *Powers[T]) significant(untilZero bool) int {
	if untilZero {
		return p.firstZero()
	}
	blocks := 0
	for blocks < len(p.coarse) && scalar.Abs(p.coarse[blocks]) > 1e-30 {
		blocks++
	}
	return blocks * powerBlock
}

// fade multiplies row i by factor·q^(first + i·step), for a step of 1, 0 or −1.
func (p *Powers[T]) fade(rows vec.Panel[T], factor float64, first, step int) {
	if rows.Lanes > 1 { // only real data comes in panels
		for i := range rows.Rows {
			row := scalar.Floats(rows.Row(i))
			f64.Scale(row, row, factor*real(scalar.Complex(p.At(first+i*step))))
		}
		return
	}
	x := rows.Data[:rows.Rows]
	if p == nil || step == 0 {
		scaleBy(x, scalar.Real[T](factor)*p.At(first))
		return
	}
	if step > 0 { // strong drift leaves little but zeros
		count := min(max(p.firstZero()-first, 0), len(x))
		clear(x[count:])
		x = x[:count]
	} else {
		count := min(max(first+1-p.firstZero(), 0), len(x))
		clear(x[:count])
		x = x[count:]
		first -= count
	}
	for k := first; len(x) > 0; { // a stretch that shares its coarse power
		fine := k % powerBlock
		count := powerBlock - fine
		if step < 0 {
			count = fine + 1
		}
		count = min(count, len(x))
		coarse := scalar.Real[T](factor) * p.At(k-fine)
		for i := range x[:count] {
			x[i] *= coarse * p.fine[uint(fine+i*step)%powerBlock]
		}
		x = x[count:]
		k += count * step
	}
}

func scaleBy[T scalar.Number](x []T, factor T) {
	for i := range x {
		x[i] *= factor
	}
}

// fadeFromEnd multiplies each row by the power of its distance from the first row, or from the last.
func (p *Powers[T]) fadeFromEnd(rows vec.Panel[T], fromLast bool) {
	if fromLast {
		p.fade(rows, 1, rows.Rows-1, -1)
	} else {
		p.fade(rows, 1, 0, 1)
	}
}

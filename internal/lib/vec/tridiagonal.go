package vec

import "math"

// The kernels here eliminate many tridiagonal systems at once, one in each lane. Package resolvent
// has the mathematics. Their panels are packed, and have a multiple of MinLanes systems. A complex row
// has the real parts of all systems, and then the imaginary ones.

// An Equation is the row Mass·z·u + Across·rate·u + Loss·u + Lower·(u − below) + Upper·(u − above) = Mass·f.
// Each lane has its own z and rate. The assembly reads the fields in this order.
type Equation struct{ Lower, Upper, Loss, Mass, Across float64 }

// A Run is consecutive rows of the systems.
type Run struct {
	First, Count int
	Equations    []Equation // one for each row, or one for all
}

func (r Run) at(i int) *Equation { return &r.Equations[min(i, len(r.Equations)-1)] }

// Systems are the tridiagonal systems of the lanes, and their memory.
type Systems struct {
	Lanes   int
	Complex bool
	// Shifts is the row of z, and Rates the real row of rate.
	Shifts, Rates []float64
	// Inverses has a row of 1/pivot for each equation. Share is the row of excess/pivot of the last
	// equation eliminated, and zero before the first.
	Inverses, Share []float64
	// Unknowns has a row of zeros, a row for each equation, and a row of zeros.
	Unknowns []float64

	// Real systems are solved in place, in Unknowns. Complex ones read a real f from In, and
	// add Re(Weights·u) to Out. If Shared, those have one lane: all systems have the same f, and Out
	// is set to the sum over them.
	In, Out, Weights []float64
	Shared           bool
}

// Width returns the numbers in a row.
func (s *Systems) Width() int {
	if s.Complex {
		return 2 * s.Lanes
	}
	return s.Lanes
}

// dataLanes returns the numbers in a row of In and Out.
func (s *Systems) dataLanes() int {
	if s.Shared {
		return 1
	}
	return s.Lanes
}

// Factor fills the run's rows of Inverses. The runs go in ascending order.
func (s *Set) Factor(systems *Systems, r Run) {
	width := systems.Width()
	_ = systems.Shifts[width-1]
	_ = systems.Share[width-1]
	_ = systems.Rates[systems.Lanes-1]
	_ = systems.Inverses[(r.First+r.Count)*width-1]
	s.factor(systems, r)
}

// Forward does the forward substitution of a run. The runs go in ascending order.
func (s *Set) Forward(systems *Systems, r Run) {
	systems.checkBounds(r)
	s.forward(systems, r)
}

// Backward does the back substitution of a run. The runs go in descending order.
func (s *Set) Backward(systems *Systems, r Run) {
	systems.checkBounds(r)
	s.backward(systems, r)
}

func (s *Systems) checkBounds(r Run) {
	end := r.First + r.Count
	_, _ = s.Inverses[end*s.Width()-1], s.Unknowns[(end+2)*s.Width()-1]
	if s.Complex {
		_ = s.In[end*s.dataLanes()-1]
		_ = s.Out[end*s.dataLanes()-1]
		_ = s.Weights[s.Width()-1]
	}
}

// parts returns the real and the imaginary parts of row i of a complex panel.
func (s *Systems) parts(panel []float64, i int) (re, im []float64) {
	row := panel[2*i*s.Lanes:]
	return row[:s.Lanes], row[s.Lanes:][:s.Lanes]
}

func (portable) factor(s *Systems, r Run) {
	for i := range r.Count {
		eq := *r.at(i)
		if !s.Complex {
			inverses := s.Inverses[(r.First+i)*s.Lanes:][:s.Lanes]
			for k := range inverses {
				excess := eq.Loss + eq.Across*s.Rates[k] + eq.Mass*s.Shifts[k] + eq.Lower*s.Share[k]
				inverses[k] = 1 / (eq.Upper + excess)
				s.Share[k] = excess * inverses[k]
			}
			continue
		}
		zRe, zIm := s.parts(s.Shifts, 0)
		shareRe, shareIm := s.parts(s.Share, 0)
		inverseRe, inverseIm := s.parts(s.Inverses, r.First+i)
		for k := range zRe {
			re := eq.Loss + eq.Across*s.Rates[k] + eq.Mass*zRe[k] + eq.Lower*shareRe[k]
			im := eq.Mass*zIm[k] + eq.Lower*shareIm[k]
			pivot := eq.Upper + re
			scale := 1 / (pivot*pivot + im*im)
			inverseRe[k], inverseIm[k] = pivot*scale, -im*scale
			shareRe[k], shareIm[k] = (re*pivot+im*im)*scale, eq.Upper*im*scale
		}
	}
}

func (portable) forward(s *Systems, r Run) {
	for i := r.First; i < r.First+r.Count; i++ {
		eq := *r.at(i - r.First)
		if !s.Complex {
			below, row := s.Unknowns[i*s.Lanes:], s.Unknowns[(i+1)*s.Lanes:]
			for k, inverse := range s.Inverses[i*s.Lanes:][:s.Lanes] {
				row[k] = inverse * (eq.Mass*row[k] + eq.Lower*below[k])
			}
			continue
		}
		belowRe, belowIm := s.parts(s.Unknowns, i)
		rowRe, rowIm := s.parts(s.Unknowns, i+1)
		inverseRe, inverseIm := s.parts(s.Inverses, i)
		in := s.In[i*s.dataLanes():][:s.dataLanes()]
		for k := range rowRe {
			re, im := eq.Mass*in[min(k, len(in)-1)]+eq.Lower*belowRe[k], eq.Lower*belowIm[k]
			rowRe[k] = flush(re*inverseRe[k] - im*inverseIm[k])
			rowIm[k] = flush(re*inverseIm[k] + im*inverseRe[k])
		}
	}
}

func (portable) backward(s *Systems, r Run) {
	for i := r.First + r.Count - 1; i >= r.First; i-- {
		upper := r.at(i - r.First).Upper
		if !s.Complex {
			row, above := s.Unknowns[(i+1)*s.Lanes:], s.Unknowns[(i+2)*s.Lanes:]
			for k, inverse := range s.Inverses[i*s.Lanes:][:s.Lanes] {
				row[k] += upper * inverse * above[k]
			}
			continue
		}
		rowRe, rowIm := s.parts(s.Unknowns, i+1)
		aboveRe, aboveIm := s.parts(s.Unknowns, i+2)
		inverseRe, inverseIm := s.parts(s.Inverses, i)
		weightRe, weightIm := s.parts(s.Weights, 0)
		out := s.Out[i*s.dataLanes():][:s.dataLanes()]
		if s.Shared {
			out[0] = 0
		}
		for k := range rowRe {
			re, im := upper*inverseRe[k], upper*inverseIm[k]
			rowRe[k] = flush(rowRe[k] + re*aboveRe[k] - im*aboveIm[k])
			rowIm[k] = flush(rowIm[k] + re*aboveIm[k] + im*aboveRe[k])
			out[min(k, len(out)-1)] += weightRe[k]*rowRe[k] - weightIm[k]*rowIm[k]
		}
	}
}

// flush keeps a recurrence that dies away out of the subnormals, which are slow.
func flush(x float64) float64 {
	if math.Abs(x) < 0x1p-1022 {
		return 0
	}
	return x
}

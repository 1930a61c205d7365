//go:build !purego

package vec

import "unsafe"

// eliminators are the kernels of tridiagonal.go for one instruction set.
type eliminators struct {
	factor, factorComplex                     func(inverses, share, shifts, rates, equations *float64, step, rows, bytes int)
	forward, forwardComplex, forwardShared    substitutionKernel
	backward, backwardComplex, backwardShared substitutionKernel
}

type substitutionKernel func(unknowns, inverses, data, weights, equations *float64, step, rows, bytes int)

// step returns the bytes from one row's equation to the next.
func (r Run) step() int {
	if len(r.Equations) == 1 {
		return 0
	}
	_ = r.Equations[r.Count-1]
	return int(unsafe.Sizeof(Equation{}))
}

func (k *assembly) factor(s *Systems, r Run) {
	kernel := k.eliminators.factor
	if s.Complex {
		kernel = k.eliminators.factorComplex
	}
	kernel(&s.Inverses[r.First*s.Width()], &s.Share[0], &s.Shifts[0], &s.Rates[0], &r.at(0).Lower, r.step(), r.Count, 8*s.Lanes)
}

func (k *assembly) forward(s *Systems, r Run) {
	e := &k.eliminators
	s.substitute(r, 0, e.forward, e.forwardComplex, e.forwardShared, s.In)
}

func (k *assembly) backward(s *Systems, r Run) {
	e := &k.eliminators
	s.substitute(r, r.Count-1, e.backward, e.backwardComplex, e.backwardShared, s.Out)
}

// substitute calls the kernel that suits s, which starts at the given row of the run.
func (s *Systems) substitute(r Run, start int, ifReal, ifComplex, ifShared substitutionKernel, data []float64) {
	row := r.First + start
	unknowns, inverses := &s.Unknowns[(row+1)*s.Width()], &s.Inverses[row*s.Width()]
	equations := &r.at(start).Lower
	switch {
	case !s.Complex:
		ifReal(unknowns, inverses, nil, nil, equations, r.step(), r.Count, 8*s.Lanes)
	case s.Shared:
		ifShared(unknowns, inverses, &data[row], &s.Weights[0], equations, r.step(), r.Count, 8*s.Lanes)
	default:
		ifComplex(unknowns, inverses, &data[row*s.Lanes], &s.Weights[0], equations, r.step(), r.Count, 8*s.Lanes)
	}
}

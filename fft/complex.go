package fft

import (
	"github.com/triexp/triexp/internal/lib/operand"
	"github.com/triexp/triexp/internal/lib/scratch"
)

// A Plan transforms complex sequences of one length.
type Plan struct {
	n    int
	core *core // a pointer keeps Plan comparable
}

// NewPlan returns a plan for length n.
func NewPlan(n int) (*Plan, error) {
	if err := checkLength(n); err != nil {
		return nil, err
	}
	c := newCore(n)
	return &Plan{n, &c}, nil
}

// Forward stores the transform of src in dst and returns dst.
// src has n elements, and so has dst unless it is nil.
func (p *Plan) Forward(dst, src []complex128) []complex128 {
	return p.transform(dst, src, core.forward, 1)
}

// Inverse stores the inverse transform of src, divided by n, in dst and returns dst.
// src has n elements, and so has dst unless it is nil.
func (p *Plan) Inverse(dst, src []complex128) []complex128 {
	return p.transform(dst, src, core.inverse, 1/float64(p.n))
}

func (p *Plan) transform(dst, src []complex128, run func(c core, dst, src []complex128, ws *scratch.Stack) int, gain float64) []complex128 {
	dst = operand.Output(dst, p.n, src, p.n)
	ws := scratch.Get()
	defer ws.Put()
	rescale(dst, gain, run(*p.core, dst, src, ws))
	return dst
}

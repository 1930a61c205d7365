package vec

// A Term is one weight of a stencil, and the row of input that it multiplies.
type Term struct {
	Offset int // 0 or more
	Weight float64
}

// A Stencil computes dst[i] = Σ Weight·src[step·i + Offset] over its terms.
type Stencil struct {
	set     *Set
	terms   []Term
	step    int
	reach   int       // the largest Offset
	program []uint64  // the terms as the assembly reads them
	dense   []float64 // the weights, for the simd library, if the offsets are 0, 1, 2, …
}

// NewLineStencil returns a stencil for [Stencil.Line]. It keeps terms.
func (s *Set) NewLineStencil(terms []Term) *Stencil { return s.newStencil(terms, 1, 0) }

// NewPanelStencil returns a stencil for [Stencil.Panel]. It keeps terms.
func (s *Set) NewPanelStencil(terms []Term, step int) *Stencil {
	return s.newStencil(terms, step, step)
}

func (s *Set) newStencil(terms []Term, step, gap int) *Stencil {
	stencil := &Stencil{set: s, terms: terms, step: step}
	for _, t := range terms {
		stencil.reach = max(stencil.reach, t.Offset)
	}
	s.compile(stencil, gap)
	return stencil
}

// Line applies s along a slice. dst and src must not overlap. If ahead is not
// zero, the memory that many elements past each is fetched into the cache.
func (s *Stencil) Line(dst, src []float64, ahead int) {
	if len(dst) > 0 {
		_ = src[len(dst)-1+s.reach]
		s.set.line(s, dst, src, ahead)
	}
}

// Panel applies s down every lane of a panel. dst and src must not overlap. If
// ahead is not zero, the memory that many rows past dst is fetched into the cache.
func (s *Stencil) Panel(dst, src Panel[float64], ahead int) {
	if dst.Rows > 0 {
		_ = dst.Row(dst.Rows - 1)[MinLanes-1]
		_ = src.Row(s.step*(dst.Rows-1) + s.reach)[dst.Lanes-1]
		s.set.panel(s, dst, src, ahead)
	}
}

package jacobian

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/internal/lib/box"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/ode"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
)

func walled(n int, kind box.Kind) box.Axis {
	wall := box.NewBoundary(kind, 0, 0)
	return box.Axis{Max: 1, N: n, Ends: [2]box.Boundary{wall, wall}}
}

func closed(n int) box.Axis { return walled(n, box.Flux) }
func ring(n int) box.Axis   { return walled(n, box.Periodic) }

func drifting(n int) box.Axis {
	a := walled(n, box.Dirichlet)
	a.Velocity = 2
	return a
}

// A term adds rate·u[column] to the reaction's element row.
type term struct {
	row, column int
	rate        float64
}

// A model is some fields with a linear reaction, whose J is thus known.
type model struct {
	*Solver
	terms []term
	at    Point
	rng   trial.Rand
}

// newModel returns a model with a field on each of the grids, and no terms yet.
func newModel(decay float64, grids ...[]box.Axis) *model {
	m := &model{rng: trial.NewRand()}
	var systems []*box.System
	for i, axes := range grids {
		p := box.Problem{Axes: axes, Diffusivity: 1 / float64(1+i), Decay: decay}
		systems = append(systems, fault.Must(box.NewSystem(p, box.Whole{})))
	}
	eq := ode.New(systems, make([]string, len(systems)), func(dst []float64, _ float64, u []float64) error {
		clear(dst)
		for _, e := range m.terms {
			dst[e.row] += e.rate * u[e.column]
		}
		return nil
	})
	m.at = Point{Step: 1, State: trial.Vector[float64](m.rng, eq.Size)}
	floats.AddConst(2, m.at.State)
	m.Solver = New(eq, ode.NewTolerance(eq, 1e-7, 1e-7), 1)
	m.tolerance.Start(m.at.State)
	return m
}

func alike(fields int, axes ...box.Axis) [][]box.Axis {
	return slices.Repeat([][]box.Axis{axes}, fields)
}

// convert moves matter from one element to another, which keeps the total.
func (m *model) convert(from, to int, rate float64) {
	m.terms = append(m.terms, term{from, from, -rate}, term{to, from, rate})
}

// couple converts each field to the next of its size, a reach further along each axis, at random rates.
func (m *model) couple(reach int, most float64) {
	for i, f := range m.eq.Fields {
		next := m.eq.Fields[(i+1)%len(m.eq.Fields)]
		if next.Size != f.Size {
			next = f
		}
		for p := range f.Size {
			stride := 1
			for _, a := range f.Axes {
				index := p / stride % a.N
				if index+reach < a.N || a.Ends == ring(1).Ends {
					q := p + ((index+reach)%a.N-index)*stride
					m.convert(f.First+p, next.First+q, m.rng.Uniform(most/10, most))
				}
				stride *= a.N
			}
		}
	}
}

func (m *model) update() { fault.Must(0, m.Update(m.at, m.eq.NewState())) }

// use overrides the choice of the method.
func (m *model) use(kind int) {
	switch kind {
	case banded:
		m.method = m.newBand(m.bandwidth())
	case split:
		m.hasResolvents()
		m.method = m.newSplit()
	case sparse:
		m.method = m.newSparse()
	case matrixFree:
		m.method = m.newMatrixFree()
	}
}

func (m *model) eachTrueEntry(add func(row, column int, value float64)) {
	for _, f := range m.eq.Fields {
		f.Operator.Entries(func(row, column int, value float64) { add(f.First+row, f.First+column, value) })
	}
	for _, e := range m.terms {
		add(e.row, e.column, e.rate)
	}
}

func (m *model) denseSolution(gamma float64, b []float64) []float64 {
	a := mat.NewDense(len(b), len(b), nil)
	for i := range b {
		a.Set(i, i, 1)
	}
	m.eachTrueEntry(func(i, j int, v float64) { a.Set(i, j, a.At(i, j)-gamma*v) })
	var x mat.VecDense
	fault.Must(0, x.SolveVec(a, mat.NewVecDense(len(b), b)))
	return x.RawVector().Data
}

func (m *model) solution(t *testing.T, gamma float64, b []float64) []float64 {
	t.Helper()
	x := slices.Clone(b)
	if !m.Factor(gamma) || !fault.Must(m.Solve(x, m.at)) {
		t.Fatalf("%T has no solution at γ = %v", m.method, gamma)
	}
	return x
}

func (m *model) rightSide(size float64) []float64 {
	b := trial.Vector[float64](m.rng, m.eq.Size)
	floats.Scale(size, b)
	return b
}

// check compares a solve with the dense one. An iterative method must be within the tolerance.
func (m *model) check(t *testing.T, gamma float64) {
	t.Helper()
	b := m.rightSide(0.01)
	limit := 2e-7
	if _, isDirect := m.method.(*band); isDirect {
		limit = 1e-10
	}
	if err := trial.MaxDiff(m.solution(t, gamma, b), m.denseSolution(gamma, b)); !(err <= limit) {
		t.Errorf("%T errs by %.3g at γ = %v", m.method, err, gamma)
	}
}

func TestMethodsAgainstADenseSolve(t *testing.T) {
	for name, grids := range map[string][][]box.Axis{
		"line":           alike(1, drifting(23)),
		"two lines":      alike(2, closed(17)),
		"three lines":    alike(3, drifting(11)),
		"ring":           alike(1, ring(14)),
		"two rings":      alike(2, ring(13)),
		"short rings":    alike(2, ring(4)),
		"ring and line":  {{ring(11)}, {ring(11)}, {closed(7)}},
		"grid":           alike(1, drifting(7), closed(6)),
		"two wide grids": alike(2, closed(9), ring(5)),
		"flat box":       alike(2, ring(6), closed(1), drifting(5)),
		"box":            alike(1, closed(4), ring(3), drifting(5)),
	} {
		for reach := range mostReach + 1 {
			for _, kind := range []int{banded, split, sparse, matrixFree} {
				if kind == split && reach > 0 {
					continue
				}
				t.Run(fmt.Sprintf("%s, reach %d, kind %d", name, reach, kind), func(t *testing.T) {
					m := newModel(0.5, grids...)
					for _, gamma := range []float64{0.002, 0.1} {
						m.couple(reach, 4)
						m.update()
						m.use(kind)
						m.check(t, gamma)
						m.check(t, 2*gamma)
					}
					if m.reach != reach || m.isUnknown {
						t.Errorf("the reach is %d, and unknown is %v", m.reach, m.isUnknown)
					}
				})
			}
		}
	}
}

func TestFactorsFollowAnUpdate(t *testing.T) {
	for _, kind := range []int{banded, split, sparse} {
		m := newModel(0, alike(2, closed(9))...)
		m.couple(0, 4)
		m.update()
		m.use(kind)
		m.check(t, 0.1)
		m.couple(0, 9)
		m.update()
		m.check(t, 0.1)
	}
}

func TestPointsWithoutAGrid(t *testing.T) {
	m := newModel(1, alike(5, closed(1))...)
	m.update()
	m.check(t, 0.3)
	m.couple(0, 4)
	m.update()
	m.check(t, 0.3)
}

func TestUnknownPatterns(t *testing.T) {
	for size, kind := range map[int]int{30: banded, mostDense + 1: matrixFree} {
		m := newModel(0, alike(1, closed(size))...)
		for i := range size {
			m.convert(i, size-1-i, m.rng.Uniform(1, 5))
		}
		m.update()
		if !m.isUnknown || m.choice[1] != kind || (m.dense != nil) != (kind == banded) {
			t.Errorf("%d points: unknown is %v, and the method %T", size, m.isUnknown, m.method)
		}
		m.check(t, 0.1)
	}
}

func TestDifferencesOfACurvedReaction(t *testing.T) {
	for name, c := range map[string]struct {
		f               func(u float64) float64
		at, want, limit float64
	}{
		"square":            {func(u float64) float64 { return u * u }, 3, 6, 1e-4},
		"field of zeros":    {func(u float64) float64 { return -2 * u }, 0, -2, 1e-9},
		"top of the domain": {func(u float64) float64 { return 3*u + 0*math.Sqrt(-u) }, 0, 3, 1e-9},
	} {
		sys := fault.Must(box.NewSystem(box.Problem{Axes: []box.Axis{closed(1)}}, box.Whole{}))
		eq := ode.New([]*box.System{sys}, []string{"u"}, func(dst []float64, _ float64, u []float64) error {
			dst[0] = c.f(u[0])
			return nil
		})
		eq.Careful = true
		s := New(eq, ode.NewTolerance(eq, 1e-6, 0), 1)
		at := Point{Step: 1, State: []float64{c.at}}
		s.tolerance.Start(at.State)
		err := s.Update(at, eq.NewState())
		got := 0.0
		s.nonlinearEntries(func(_, _ int, v float64) { got += v })
		if err != nil || !(math.Abs(got-c.want) <= c.limit) || !(math.Abs(s.Radius()-math.Abs(c.want)) <= c.limit) {
			t.Errorf("%s: J is %v and its radius %v, with %v; want %v", name, got, s.Radius(), err, c.want)
		}
	}
}

func TestSingularMatrixIsReported(t *testing.T) {
	for _, kind := range []int{banded, split, sparse} {
		m := newModel(0, alike(1, closed(1))...)
		m.terms = []term{{0, 0, 2}}
		m.update()
		m.use(kind)
		if m.Factor(0.5) {
			t.Errorf("%T factors 1 − 0.5·2", m.method)
		}
	}
}

// costing is a method of which only the cost is known.
type costing struct {
	method
	nanoseconds float64
}

func (c costing) cost() float64 { return c.nanoseconds }

func TestChoiceOfMethod(t *testing.T) {
	for _, c := range []struct {
		axes  []box.Axis
		reach int
		costs []float64 // that each method in turn proves to have
		want  []int
	}{
		{[]box.Axis{closed(6000)}, 1, []float64{1e6}, []int{banded, banded}},
		{[]box.Axis{closed(30), closed(5)}, 0, []float64{1e6}, []int{banded, banded}},
		{[]box.Axis{closed(60), closed(30)}, 0, []float64{100, 300, 1e4, 1e4}, []int{split, split, split, sparse, banded}},
		{[]box.Axis{closed(60), closed(30)}, 1, []float64{100, 1e4}, []int{sparse, sparse, banded}},
	} {
		m := newModel(0, c.axes)
		m.couple(c.reach, 4)
		m.update()
		got := []int{m.choice[1]}
		for _, cost := range c.costs {
			m.method = costing{nanoseconds: cost}
			m.update()
			got = append(got, m.choice[1])
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%d points, reach %d: the kinds are %v, want %v", m.eq.Size, c.reach, got, c.want)
		}
	}
}

func TestBandKeepsASlowReactionInAVeryLongStep(t *testing.T) {
	for _, grids := range [][][]box.Axis{alike(1, closed(20)), alike(2, closed(12)), alike(2, ring(7)), alike(2, closed(4), closed(3))} {
		const decay = 1e-15
		m := newModel(decay, grids...)
		gamma := 1e18 / m.eq.Radius
		m.at.Step = gamma
		if len(grids) > 1 {
			m.couple(0, 3/gamma)
		}
		for i := range m.eq.Size {
			m.terms = append(m.terms, term{i, i, -m.rng.Uniform(0.5, 2) / gamma})
		}
		m.update()
		b := m.rightSide(1)
		floats.AddConst(1, b)

		exact := oracle.NewSystem(len(b))
		times := func(v float64) oracle.Real { return oracle.NewReal(gamma).Mul(oracle.NewReal(v)) }
		for _, f := range m.eq.Fields {
			f.Operator.Entries(func(row, column int, value float64) {
				if row != column { // the rows of L sum to −decay, which its rounded diagonal would spoil
					exact.Add(f.First+row, f.First+column, times(value))
					exact.Add(f.First+row, f.First+row, times(-value))
				}
			})
		}
		for _, e := range m.terms {
			exact.Add(e.row, e.column, times(e.rate))
		}
		for i, v := range b {
			exact.Add(i, i, oracle.NewReal(-1).Sub(times(decay)))
			exact.Force(i, oracle.NewReal(v))
		}
		want, _ := exact.Steady()
		if err := trial.MaxDiff(m.solution(t, gamma, b), want); !(err < 1e-9) {
			t.Errorf("%d fields of %d points: the error is %.3g", len(grids), m.eq.Fields[0].Size, err)
		}
	}
}

func TestBandFlushesTails(t *testing.T) {
	for fields := 1; fields <= 4; fields++ {
		m := newModel(0, alike(fields, closed(400))...)
		m.update()
		b := m.eq.NewState()
		b[200] = 1
		isSubnormal := func(v float64) bool { return v != 0 && math.Abs(v) < 0x1p-1022 }
		if slices.ContainsFunc(m.solution(t, 1e-8, b), isSubnormal) {
			t.Errorf("%d fields: the solution has a subnormal", fields)
		}
	}
}

// The walls are closed and the reaction only converts, so the exact x has the total of b. GMRES alone is off by a share
// of the tolerance.
func TestIterativeMethodsKeepTheTotal(t *testing.T) {
	for _, kind := range []int{split, sparse, matrixFree} {
		m := newModel(0, alike(2, closed(9), ring(8))...)
		m.tolerance.Relative = 1e-3
		m.couple(0, 40)
		m.update()
		m.use(kind)
		for range 3 {
			b := m.rightSide(0.1)
			x := m.solution(t, 0.05, b)
			if err := math.Abs(floats.Sum(x) + floats.Sum(m.Remainder()) - floats.Sum(b)); !(err < 1e-10) {
				t.Errorf("%T changes the total by %.3g", m.method, err)
			}
		}
		m.use(banded)
		m.check(t, 0.05)
		if m.Remainder() != nil {
			t.Error("the band has the remainder of an earlier solve")
		}
	}
}

func TestSmallRightSideIsStillSolved(t *testing.T) {
	for _, kind := range []int{split, sparse, matrixFree} {
		m := newModel(0, alike(2, closed(6), closed(5))...)
		m.couple(0, 4)
		m.update()
		m.use(kind)
		b := m.rightSide(1e-14)
		want := m.denseSolution(0.05, b)
		if err := floats.Distance(m.solution(t, 0.05, b), want, 2); !(err < 0.1*floats.Norm(b, 2)) || err > 0.9*floats.Norm(want, 2) {
			t.Errorf("%T errs by %.3g", m.method, err)
		}
	}
}

// GMRES stops at a share of a huge b. A method must then go on, or else report that it has not converged.
func TestHugeRightSideIsSolvedOrRefused(t *testing.T) {
	for _, kind := range []int{split, sparse} {
		for _, size := range []float64{1e6, 1e200} {
			m := newModel(0, alike(2, closed(6), closed(5))...)
			m.couple(0, 4)
			m.update()
			m.terms = nil // the comparison is with the J found, whose rounding a huge b would show
			m.nonlinearEntries(func(i, j int, v float64) { m.terms = append(m.terms, term{i, j, v}) })
			m.use(kind)
			m.Factor(0.05)
			x := m.rightSide(size)
			want := m.denseSolution(0.05, x)
			ok := fault.Must(m.Solve(x, m.at))
			err := trial.MaxDiff(x, want)
			if ok && size == 1e6 && !(err < 2e-7) || !ok && kind == split && size == 1e6 || !(err < 1e-6*size) {
				t.Errorf("%T at the size %v: converged is %v, and the error %.3g", m.method, size, ok, err)
			}
		}
	}
}

// After a long step x is nearly level. Its error must be so too, since L would magnify a rough one.
func TestSplitLeavesASmoothError(t *testing.T) {
	const gamma = 1e4
	m := newModel(0, alike(2, closed(30))...)
	m.tolerance.Relative = 1e-2
	m.couple(0, 4/gamma)
	m.update()
	m.use(split)
	b := m.rightSide(0.1)
	errs := m.solution(t, gamma, b)
	floats.Sub(errs, m.denseSolution(gamma, b))
	own := m.eq.Fields[0].Of(errs)
	if spread := slices.Max(own) - slices.Min(own); !(spread < 1e-6) {
		t.Errorf("the error varies by %.3g", spread)
	}
}

// Restarted GMRES makes no progress on a cyclic shift that is longer than its basis.
func TestStagnationIsReported(t *testing.T) {
	m := newModel(0, alike(1, closed(3*restart))...)
	b := m.eq.NewState()
	b[0] = 1e-12
	_, ok, err := m.newGMRES().iterate(b, m.at, func(product, direction, v []float64) error {
		copy(direction, v)
		copy(product[1:], v)
		product[0] = v[len(v)-1]
		return nil
	})
	if ok || err != nil {
		t.Errorf("converged is %v, with %v", ok, err)
	}
}

func TestUnfeltCouplingKeepsThePattern(t *testing.T) {
	for step, want := range map[float64]int{1e-5: 0, 1: 1} {
		m := newModel(0, alike(1, closed(20))...)
		for i := range 19 {
			m.terms = append(m.terms, term{i, i + 1, 1})
		}
		m.at.Step = step
		m.update()
		if m.reach != want {
			t.Errorf("a step of %v gives the reach %d, want %d", step, m.reach, want)
		}
	}
}

func TestFieldOfZerosBesideAnother(t *testing.T) {
	m := newModel(0, alike(2, closed(1))...)
	m.terms = []term{{0, 0, -1}, {0, 1, 2}}
	m.at.State = []float64{1, 0}
	m.tolerance = ode.NewTolerance(m.eq, 1e-6, 0)
	m.tolerance.Start(m.at.State)
	m.update()
	if got := m.solution(t, 1, []float64{0, 1}); !(trial.MaxDiff(got, []float64{1, 1}) < 1e-3) {
		t.Errorf("got %v, want [1 1]", got)
	}
}

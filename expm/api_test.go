package expm_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/lib/scalar"
	"github.com/triexp/triexp/internal/test/trial"
	"github.com/triexp/triexp/toeplitz"
)

var (
	_ mat.Banded  = (*expm.Matrix)(nil)
	_ mat.CMatrix = (*expm.CMatrix)(nil)
)

// samples returns one matrix of each representation.
func samples(n int, workers int) (list []*expm.Matrix) {
	s := func(ends [2]expm.End) *expm.Settings { return &expm.Settings{Ends: ends, Workers: workers} }
	up, down := toeplitz.Tridiag{N: n, Sub: 0.5, Diag: -2, Super: 1.5}, toeplitz.Tridiag{N: n, Sub: 130, Diag: -240, Super: 110}
	for _, ends := range allEnds {
		list = append(list, fault.Must(expm.New(diffusion(n, 2), s(ends))), fault.Must(expm.New(diffusion(n, float64(n)*float64(n)), s(ends))))
	}
	return append(list,
		fault.Must(expm.New(up, s(allEnds[0]))), fault.Must(expm.New(down, s(allEnds[0]))), fault.Must(expm.New(up, s(allEnds[1]))),
		fault.Must(expm.New(toeplitz.Tridiag{N: n, Sub: 900, Super: -900}, s(allEnds[0]))),
		fault.Must(expm.BandedPsi(up, 4, s(allEnds[0]))), fault.Must(expm.Phi(2, down, s(allEnds[0]))))
}

func TestInsideGonum(t *testing.T) {
	const n = 45
	b := mat.NewDense(n, 3, trial.Vector[float64](trial.NewRand(), 3*n))
	for i, m := range samples(n, 0) {
		var dense, got, want mat.Dense
		m.DenseTo(&dense)
		got.Mul(m.T(), b)
		want.Mul(dense.T(), b)
		lower, upper := m.TBand().Bandwidth()
		band := mat.NewBandDense(n, n, lower, upper, nil)
		for r := range n {
			for c := max(0, r-lower); c <= min(n-1, r+upper); c++ {
				band.SetBand(r, c, m.TBand().At(r, c))
			}
		}
		if !mat.Equal(mat.DenseCopyOf(m), &dense) || !mat.Equal(band, dense.T()) || !mat.EqualApprox(&got, &want, 1e-14) ||
			math.Abs(mat.Norm(m, 1)/mat.Norm(&dense, 1)-1) > 1e-14 || fmt.Sprint(mat.Formatted(m)) != fmt.Sprint(mat.Formatted(&dense)) {
			t.Errorf("sample %d differs from its dense copy", i)
		}
	}
}

func TestViewsAndAliases(t *testing.T) {
	const n = 19
	rng := trial.NewRand()
	for i, m := range samples(n, 0) {
		for trans, dense := range map[bool]mat.Matrix{false: mat.DenseCopyOf(m), true: mat.DenseCopyOf(m).T()} {
			big := mat.NewDense(n+2, n+3, trial.Vector[float64](rng, (n+2)*(n+3)))
			view := big.Slice(1, n+1, 1, n+1).(*mat.Dense)
			for _, b := range []mat.Matrix{view, view.T(), big.Slice(0, n, 2, n+2), m, toeplitz.Tridiag{N: n, Sub: 1}} {
				var product mat.Dense
				product.Mul(dense, b)
				want := mat.DenseCopyOf(big)
				want.Slice(1, n+1, 1, n+1).(*mat.Dense).Copy(&product)
				if m.MulTo(view, trans, b); !mat.EqualApprox(big, want, 1e-14) {
					t.Errorf("sample %d, trans = %v: MulTo with a %T is wrong", i, trans, b)
				}
			}
			line := mat.NewVecDense(n+1, trial.Vector[float64](rng, n+1))
			for _, pair := range [][2]mat.Vector{
				{view.ColView(0), view.RowView(2)}, {view.RowView(1), view.ColView(1)}, {view.ColView(3), view.ColView(3).(*mat.VecDense).TVec()},
				{line.SliceVec(1, n+1), line.SliceVec(0, n)}, {line.SliceVec(0, n), line.SliceVec(1, n+1)}, {new(mat.VecDense), line.SliceVec(0, n)},
			} {
				var want mat.VecDense
				x := make([]float64, n)
				for j := range x {
					x[j] = pair[1].AtVec(j)
				}
				want.MulVec(dense, mat.NewVecDense(n, x))
				if m.MulVecTo(pair[0].(*mat.VecDense), trans, pair[1]); !mat.EqualApprox(pair[0], &want, 1e-14) {
					t.Errorf("sample %d, trans = %v: MulVecTo is wrong", i, trans)
				}
			}
		}
	}
}

func TestComplexDense(t *testing.T) {
	const n = 11
	m := fault.Must(expm.NewC(toeplitz.CTridiag{N: n, Sub: 1 + 2i, Diag: 3i, Super: -1 + 2i}, nil))
	var dense mat.CDense
	m.DenseTo(&dense)
	if !mat.CEqual(&dense, m) || !mat.CEqual(dense.T(), m.T()) {
		t.Error("DenseTo differs from At")
	}
	m.MulTo(&dense, false, dense.H()) // the matrix is unitary
	if identity := (toeplitz.CTridiag{N: n, Diag: 1}); !mat.CEqualApprox(&dense, identity, 1e-14) {
		t.Error("U·Uᴴ is not the identity")
	}
}

func TestScaleOfTheData(t *testing.T) {
	const n = 3000
	x := trial.Vector[float64](trial.NewRand(), n)
	for i, m := range samples(n, 0) {
		want := m.Apply(nil, x)
		for _, exp := range []int{-1010, 1018} {
			y := make([]float64, n)
			scalar.Scale(y, x, scalar.One.Shift(exp))
			scalar.Scale(y, m.Apply(y, y), scalar.One.Shift(-exp))
			if diff := trial.MaxDiff(y, want); !(diff < 1e-15) {
				t.Errorf("sample %d, data times 2^%d: error %v", i, exp, diff)
			}
		}
	}
}

func TestSharedMatrix(t *testing.T) {
	const n = 30_000
	x, y := trial.Vector[float64](trial.NewRand(), n), make([]float64, n)
	shared := samples(n, 3)
	for i, m := range samples(n, 1) {
		want := m.Apply(nil, x)
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				if !slices.Equal(shared[i].Apply(nil, x), want) || shared[i].At(5, 4) != m.At(5, 4) {
					t.Errorf("sample %d: concurrent use changed the result", i)
				}
			})
		}
		group.Wait()
		vector, column := mat.NewVecDense(n, y), mat.NewDense(n, 1, y)
		trial.NoAllocations(t, fmt.Sprint("sample ", i), func() {
			m.Apply(y, m.Apply(y, x))
			m.MulVecTo(vector, true, vector)
			m.MulTo(column, false, column)
			m.At(3, 4)
		})
	}
	z, wave := make([]complex128, n), fault.Must(expm.NewC(toeplitz.CTridiag{N: n, Sub: 1i, Super: 1i}, &expm.Settings{Workers: 1}))
	trial.NoAllocations(t, "complex", func() { wave.Apply(z, z) })
}

func TestBadInput(t *testing.T) {
	good := diffusion(3, 1)
	ends := func(low, high expm.End) *expm.Settings { return &expm.Settings{Ends: [2]expm.End{low, high}} }
	errorOnly := func(_ any, err error) error { return err }
	for _, c := range []struct {
		got, kind error
		names     string
	}{
		{errorOnly(expm.New(diffusion(0, 1), nil)), expm.ErrInvalid, "N = 0"},
		{errorOnly(expm.New(toeplitz.Tridiag{N: 1, Super: math.NaN()}, nil)), expm.ErrInvalid, "Super = NaN"},
		{errorOnly(expm.NewC(toeplitz.CTridiag{N: 1, Diag: complex(0, math.Inf(1))}, nil)), expm.ErrInvalid, "Diag = (0+Infi)"},
		{errorOnly(expm.New(good, &expm.Settings{Tol: -1})), expm.ErrInvalid, "Tol = -1"},
		{errorOnly(expm.New(good, &expm.Settings{Workers: -2})), expm.ErrInvalid, "Workers = -2"},
		{errorOnly(expm.New(good, ends(0, 7))), expm.ErrInvalid, "Ends[1] = 7"},
		{errorOnly(expm.New(good, ends(expm.Periodic, 0))), expm.ErrInvalid, "Ends[0] is Periodic"},
		{errorOnly(expm.New(toeplitz.Tridiag{N: 3, Sub: 1}, ends(0, expm.Reflecting))), expm.ErrUnsupported, "Sub = 1"},
		{errorOnly(expm.Psi(good, ends(expm.Periodic, expm.Periodic))), expm.ErrUnsupported, "Ends"},
		{errorOnly(expm.BandedPsi(good, -1, nil)), expm.ErrInvalid, "d = -1"},
		{errorOnly(expm.Phi(5, good, nil)), expm.ErrInvalid, "k = 5"},
	} {
		if !errors.Is(c.got, c.kind) || !strings.Contains(c.got.Error(), c.names) {
			t.Errorf("got %v, want %v with %q", c.got, c.kind, c.names)
		}
	}
	m, out := fault.Must(expm.New(good, nil)), []float64{7, 7, 7}
	for _, misuse := range []func(){
		func() { m.Apply(out, make([]float64, 2)) },
		func() { m.Apply(out[:2], make([]float64, 3)) },
		func() { m.MulVecTo(mat.NewVecDense(3, out), false, mat.NewVecDense(4, nil)) },
		func() { m.MulTo(mat.NewDense(3, 1, out), false, mat.NewDense(3, 2, nil)) },
		func() { m.MulTo(mat.NewDense(3, 1, out), false, mat.NewDense(2, 1, nil)) },
		func() { m.DenseTo(mat.NewDense(3, 1, out)) },
	} {
		trial.Panics(t, mat.ErrShape, misuse)
	}
	trial.Panics(t, mat.ErrRowAccess, func() { m.At(3, 0) })
	if !slices.Equal(out, []float64{7, 7, 7}) {
		t.Errorf("dst was overwritten: %v", out)
	}
}

// An empty dst is zeroed when it is reused, though the input may still view its memory.
func TestEmptyDestinationThatSharesMemory(t *testing.T) {
	m, data := fault.Must(expm.New(diffusion(4, 1), nil)), []float64{1, 2, 3, 4}
	want := m.Apply(nil, data)
	vector, dense := mat.NewVecDense(4, slices.Clone(data)), mat.NewDense(4, 1, slices.Clone(data))
	x, b := vector.SliceVec(0, 4), dense.Slice(0, 4, 0, 1)
	vector.Reset()
	dense.Reset()
	m.MulVecTo(vector, false, x)
	m.MulTo(dense, false, b)
	z := mat.NewCDense(4, 1, []complex128{1, 2, 3, 4})
	view := z.Slice(0, 4, 0, 1)
	z.Reset()
	fault.Must(expm.NewC(toeplitz.CTridiag{N: 4, Sub: 1, Diag: -2, Super: 1}, nil)).MulTo(z, false, view)
	if !slices.Equal(vector.RawVector().Data, want) || !slices.Equal(dense.RawMatrix().Data, want) || math.Abs(real(z.At(3, 0))-want[3]) > 1e-15 {
		t.Errorf("got %v, %v and %v, want %v", vector, dense, z, want)
	}
}

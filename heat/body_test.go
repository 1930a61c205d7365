package heat_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/triexp/triexp/expm"
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/fault"
	"github.com/triexp/triexp/internal/test/oracle"
	"github.com/triexp/triexp/internal/test/trial"
)

// A bodySpec is a Body whose walls the test can see.
type bodySpec struct {
	heat.Body
	ends   [2]end
	across *spec
}

// faceRates returns the rates up and down through a face, per area.
func faceRates(conductance, velocity float64) [2]oracle.Real {
	against := conductance
	if velocity != 0 {
		against = math.Abs(velocity) / math.Expm1(math.Abs(velocity)/conductance)
	}
	return [2]oracle.Real{oracle.NewReal(against).Add(oracle.NewReal(max(velocity, 0))), oracle.NewReal(against).Add(oracle.NewReal(max(-velocity, 0)))}
}

// exact assembles the finite volumes in math/big.
func (b bodySpec) exact() *oracle.System {
	number := oracle.NewReal
	var cells []heat.Layer // of one cell each
	faces := []float64{b.Min}
	for _, l := range b.Layers {
		l.Thickness /= float64(l.N)
		for range l.N {
			cells = append(cells, l)
			faces = append(faces, faces[len(faces)-1]+l.Thickness)
			l.Resistance = 0
		}
	}
	area := func(r float64) float64 { return []float64{1, 2 * math.Pi * r, 4 * math.Pi * r * r}[b.Shape] }
	// depth returns the resistance of a half cell times its conductivity, per area of its face.
	depth := func(i, side int) float64 {
		half, face := cells[i].Thickness/2, faces[i+side]
		inner := faces[i] + float64(side)*half
		switch {
		case b.Min == 0 || b.Shape == heat.Plane:
			return half
		case b.Shape == heat.Cylinder:
			return face * math.Log1p(half/inner)
		}
		return face * face * half / (inner * (inner + half))
	}
	n, lines := len(cells), 1
	if b.across != nil {
		lines = b.across.N
	}
	sys := oracle.NewSystem(n * lines)
	for index := range n * lines {
		i, c := index%n, cells[index%n]
		volume := c.Thickness * (area(faces[i]) + 4*area(faces[i]+c.Thickness/2) + area(faces[i+1])) / 6 // Simpson's rule is exact
		mass := number(volume * cmp.Or(c.Capacity, 1))
		add := func(column int, v oracle.Real) { sys.Add(index, column, v.Div(mass)) }
		// wall takes the rates per area of a whole spacing h.
		wall := func(e end, in, out oracle.Real, h, inward, area float64) {
			var loss, force oracle.Real
			switch e.kind {
			case 'F':
				sys.Force(index, number(area*e.value).Div(mass))
				return
			case 'N':
				loss = number(0)
				force = in.Mul(number(h * e.value))
			case 'D':
				loss = in
				force = in.Mul(number(e.value))
			default:
				loss = e.robinLoss(in, out, c.Conductivity, h/2, inward)
				force = loss.Mul(number(e.value))
			}
			add(index, in.Sub(out).Sub(loss).Mul(number(area)))
			sys.Force(index, force.Mul(number(area)).Div(mass))
		}
		add(index, number(-c.Decay*volume))
		if b.Source != nil {
			sys.Force(index, number(b.Source[index]*volume).Div(mass))
		}
		for side, j := range [2]int{i - 1, i + 1} {
			face := area(faces[i+side])
			if j < 0 || j == n {
				e, h := b.ends[side], 2*depth(i, side)
				switch e.kind {
				case 'D':
					e.kind = 'I'
				case 'N':
					h = c.Thickness
				}
				r := faceRates(c.Conductivity/h, c.Velocity)
				wall(e, r[side], r[1-side], h, float64(1-2*side)*c.Velocity, face)
				continue
			}
			below, above := cells[min(i, j)], cells[max(i, j)]
			lower, upper := depth(min(i, j), 1), depth(max(i, j), 0)
			first, second := lower/below.Conductivity, upper/above.Conductivity
			share := below.Conductivity * upper / (below.Conductivity*upper + above.Conductivity*lower)
			if math.IsNaN(share) {
				share = upper / (lower + upper)
			}
			r := faceRates(1/(first+second+above.Resistance), below.Velocity+share*(above.Velocity-below.Velocity))
			add(index+j-i, r[side].Mul(number(face)))
			add(index, r[1-side].Mul(number(-face)))
		}
		for side := 0; side < 2 && b.across != nil; side++ {
			h := b.across.Spacing()
			rate, next := number(c.Conductivity/h), index/n+2*side-1
			if e := b.across.ends[side]; next >= 0 && next < lines || e.kind == 'P' {
				add((next+lines)%lines*n+i, rate.Mul(number(volume/h)))
				add(index, rate.Mul(number(-volume/h)))
			} else {
				wall(e, rate, rate, h, 0, volume/h)
			}
		}
	}
	return sys
}

func randomBody(rng trial.Rand, mostCells int, mayDrift bool) (b bodySpec, size int) {
	maybe := func(v float64) float64 { return trial.Pick(rng, 0, v) }
	b.Shape = heat.Shape(rng.IntN(3))
	b.Min = maybe(rng.LogUniform(0.01, 10))
	lines := 1
	if b.Shape != heat.Sphere && rng.IntN(3) == 0 {
		kinds := trial.Pick(rng, "DD", "PP", "NF", "FF", "ID", "FI")
		lines = 1 + rng.IntN(3)
		a := newSpec(lines, 0, end{kinds[0], maybe(1)}, end{kinds[1], maybe(-2)})
		b.across, b.Across = &a, []heat.Axis{a.Axis}
	}
	velocity, decay := maybe(rng.Uniform(-1, 1)), maybe(rng.LogUniform(1e-9, 10))
	count := 1 + rng.IntN(4)
	for range count {
		l := heat.Layer{Thickness: rng.LogUniform(0.01, 1), N: 1 + rng.IntN(max(1, mostCells/count/lines)), Conductivity: rng.LogUniform(1e-3, 1e3)}
		l.Capacity, l.Resistance, l.Decay = maybe(rng.LogUniform(1, 1e6)), maybe(rng.LogUniform(1e-3, 10)), maybe(decay)
		if mayDrift {
			l.Velocity = trial.Pick(rng, velocity, velocity, velocity*rng.Uniform(-1, 1)) * min(trial.Pick(rng, 1.0, 30), 60*l.Conductivity/l.Thickness)
			l.Resistance = min(l.Resistance, 0.1)
		}
		if rng.IntN(12) == 0 {
			l.Conductivity = 0
		}
		b.Layers = append(b.Layers, l)
		size += l.N * lines
	}
	for side := range b.ends {
		b.ends[side] = end{"DNRFF"[rng.IntN(5)], maybe(rng.Uniform(-2, 2))}
	}
	b.Low, b.High = b.ends[0].boundary(), b.ends[1].boundary()
	if rng.IntN(3) == 0 {
		b.Source = trial.Vector[float64](rng, size)
	}
	return b, size
}

func TestPromiseBodySteady(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "steady states of a Body")
	trial.Check(t, 300, func(t *rapid.T, rng trial.Rand) {
		b, _ := randomBody(rng, 60, true)
		want, size := b.exact().Steady()
		got, err := b.Steady(nil)
		if (want == nil) != (err != nil) {
			t.Fatalf("%+v: got the error %v, and elimination gives %v", b.Body, err, want)
		}
		if size > 0 {
			record.Check(t, trial.MaxDiff(got, want)/size, 1e-11, b.Body)
		}
	})
}

func TestPromiseBodySteps(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "steps of a Body")
	trial.Check(t, 150, func(t *rapid.T, rng trial.Rand) {
		b, points := randomBody(rng, 12, true)
		dt := rng.LogUniform(trial.Pick(rng, 1e-9, 1e-2), trial.Pick(rng, 1e3, 1e12))
		stepper, err := b.NewStepper(dt, nil)
		u := make([]float64, points)
		if rng.IntN(2) == 0 {
			u = trial.Vector[float64](rng, points)
		}
		start := slices.Clone(u)
		if err == nil {
			err = stepper.Step(u)
		}
		if errors.Is(err, expm.ErrOverflow) && second(b.Steady(nil)) != nil {
			return
		}
		want, size := b.exact().Step(dt, start)
		if size = max(size, floats.Norm(start, math.Inf(1))); size > 0 && size < 1e100 {
			record.Check(t, trial.MaxDiff(fault.Must(u, err), want)/size, 1e-11, b.Body, dt)
		}
	})
}

// This reaches long lines, and drift that needs substeps.
func TestOnePlaneLayerIsTheProblem(t *testing.T) {
	t.Parallel()
	record := trial.NewRecord(t, "one layer against a Problem")
	trial.Check(t, 100, func(t *rapid.T, rng trial.Rand) {
		n := int(rng.LogUniform(5, 3000))
		kinds := trial.Pick(rng, "II", "IN", "FF", "NI", "RF", "FR", "NN")
		a := newSpec(n, trial.Pick(rng, 0, rng.LogUniform(1, 500), -rng.LogUniform(1, 500)), end{kinds[0], 1}, end{kinds[1], trial.Pick(rng, 0, -0.5)}).Axis
		p := heat.Problem{Axes: []heat.Axis{a}, Diffusivity: 1, Decay: trial.Pick(rng, 0, 0, 30, -1.0)}
		b := heat.Body{Layers: []heat.Layer{{Thickness: 1, N: n, Conductivity: 3, Capacity: 3, Decay: 3 * p.Decay, Velocity: 3 * a.Velocity}}}
		b.Low, b.High = a.Low, a.High
		for side, wall := range []*heat.Boundary{&b.Low, &b.High} {
			if kinds[side] == 'F' {
				*wall = wall.Along(func([]float64) float64 { return 3 })
				*[]*heat.Boundary{&p.Axes[0].Low, &p.Axes[0].High}[side] = heat.Flux(1)
			}
		}
		if n < 300 && rng.IntN(2) == 0 {
			b.Across = []heat.Axis{newSpec(1+rng.IntN(20), 0, end{'R', 2}, end{'D', 1}).Axis}
			p.Axes = append(p.Axes, b.Across...)
		}
		dt := rng.LogUniform(1e-6, 10)
		want := p.Tabulate(func(x []float64) float64 { return rng.Float64() })
		got := slices.Clone(want)
		stepper, err := heat.New(p, dt, nil)
		if err != nil || stepper.Step(want) != nil || floats.Norm(want, 2) > 1e20 {
			return
		}
		fault.Must(0, fault.Must(b.NewStepper(dt, nil)).Step(got))
		size := max(1, floats.Norm(want, math.Inf(1)))
		record.Check(t, trial.MaxDiff(got, want)/size, 1e-11, p, dt)
		x := []float64{trial.Pick(rng, 0, 1, rng.Float64()), trial.Pick(rng, 0, rng.Float64())}[:len(p.Axes)]
		record.Check(t, math.Abs(fault.Must(b.Interpolate(want, 0, x...))-fault.Must(p.Interpolate(want, 0, x...)))/size, 1e-11, p, x)
		for axis := range p.Axes {
			own, _, _ := b.Inflow(want, 0, axis)
			plain, _, _ := p.Inflow(want, 0, axis)
			record.Check(t, math.Abs(own-3*plain)/size/float64(n+500), 1e-11, p, axis)
		}
	})
}

// One point across is a line, and loses through its walls there by whichever method it steps.
func TestOnePointAcrossIsADecay(t *testing.T) {
	thin := heat.Body{Layers: []heat.Layer{{Thickness: 1, N: 4, Conductivity: 1}}, Low: heat.Flux(0), High: heat.Flux(0), Across: []heat.Axis{{Max: 2, N: 1}}}
	for dt := 1e-3; dt < 10; dt *= 2 {
		if got, want := after(thin, dt, func([]float64) float64 { return 1 }, 0.5, 1), math.Exp(-2*dt); !(math.Abs(got-want) < 1e-13) {
			t.Errorf("dt = %v: got %v, want %v", dt, got, want)
		}
	}
}

func quenched(shape heat.Shape, n int) heat.Body {
	return heat.Body{Shape: shape, Layers: []heat.Layer{{Thickness: 5e-3, N: n, Conductivity: 20, Capacity: 3e6}}, High: heat.Robin(6000.0/20, 20)}
}

func after(b heat.Body, dt float64, start func(x []float64) float64, x ...float64) float64 {
	u := b.Tabulate(start)
	fault.Must(0, fault.Must(b.NewStepper(dt, nil)).Step(u))
	return fault.Must(b.Interpolate(u, dt, x...))
}

// Each answer is the limit of a fine grid, which the error approaches as h².
func TestBodiesWithKnownAnswers(t *testing.T) {
	hot := func([]float64) float64 { return 335 }
	for name, c := range map[string]struct {
		at   func(n int) float64
		want float64
	}{
		"sphere":   {func(n int) float64 { return after(quenched(heat.Sphere, n), 3, hot, 0) }, 49.3641417},
		"cylinder": {func(n int) float64 { return after(quenched(heat.Cylinder, n), 3, hot, 0) }, 93.8326372},
		"Ornstein–Uhlenbeck": {func(n int) float64 {
			b := heat.Body{Min: -5, Low: heat.Flux(0), High: heat.Flux(0)}
			for _, x := range (heat.Axis{Min: -5, Max: 5, N: 10 * n, Low: b.Low, High: b.High}).Points() {
				b.Layers = append(b.Layers, heat.Layer{Thickness: 1 / float64(n), N: 1, Conductivity: 0.5, Velocity: -x})
			}
			return after(b, 1, func(x []float64) float64 { return distuv.Normal{Mu: 2, Sigma: 0.2}.Prob(x[0]) }, 1)
		}, 0.5567531},
	} {
		coarse, fine := c.at(20)-c.want, c.at(80)-c.want
		if order := math.Log(coarse/fine) / math.Log(4); !(math.Abs(order-2) < 0.05) || math.Abs(fine/c.want) > 2e-4 {
			t.Errorf("%s: errors %v and %v, of order %v", name, coarse, fine, order)
		}
	}
	blocks := heat.Body{Min: -1, Low: heat.Flux(0), High: heat.Flux(0), Layers: []heat.Layer{
		{Thickness: 1, N: 500, Conductivity: 401, Capacity: 3.44e6}, {Thickness: 0.2, N: 500, Conductivity: 15, Capacity: 3.8e6}}}
	if got := after(blocks, 100, func(x []float64) float64 { return 100 * indicator(x[0] < 0) }, 0); math.Abs(got-83.10646) > 1e-4 {
		t.Errorf("the contact is at %v", got)
	}
	for _, n := range []int{1, 7, 20000} {
		wall := heat.Body{Low: heat.Robin(10/0.17, 20), High: heat.Robin(25/0.72, -10), Layers: []heat.Layer{
			{Thickness: 0.01, N: n, Conductivity: 0.17}, {Thickness: 0.05, N: n, Conductivity: 0.04}, {Thickness: 0.1, N: n, Conductivity: 0.72}}}
		u := fault.Must(wall.Steady(nil))
		in, out, _ := wall.Inflow(u, 0, 0)
		kink := fault.Must(wall.Interpolate(u, 0, 0.01))
		if math.Abs(in-18.895110) > 1e-6 || math.Abs(in+out) > 1e-8 || math.Abs(kink-(20-in*(0.1+0.01/0.17))) > 1e-8 {
			t.Errorf("%d cells a layer: %v in, %v out, and %v at the interface", n, in, out, kink)
		}
	}
}

func TestBodiesInTheSolver(t *testing.T) {
	ball := quenched(heat.Sphere, 400)
	cooled := heat.System{Bodies: []heat.Body{ball}, Stop: func(t float64, u []float64) float64 { return fault.Must(ball.Interpolate(u, t, 0)) - 50 }}
	if _, stats := solve(t, cooled, heat.SolverSettings{}, ball.Tabulate(func([]float64) float64 { return 335 }), 0, 100); !stats.Stopped || math.Abs(stats.Time-2.976183) > 3e-5 {
		t.Errorf("got %+v", stats)
	}
	// A reaction and Exchange walls that are linear have an exact step to compare with.
	can := heat.Body{Shape: heat.Cylinder, High: heat.Robin(2, 1), Across: []heat.Axis{{Max: 1, N: 9, Low: heat.Robin(3, 2), High: heat.Flux(1)}}, Layers: []heat.Layer{
		{Thickness: 0.5, N: 10, Conductivity: 0.5, Capacity: 2, Velocity: 0.3}, {Thickness: 0.1, N: 10, Conductivity: 0.5, Capacity: 7, Resistance: 0.2}}}
	nonlinear := can
	nonlinear.Across = []heat.Axis{{Max: 1, N: 9, Low: heat.Exchange(func(_ float64, _ []float64, u float64) float64 { return 1.5 * (2 - u) }), High: heat.Flux(1)}}
	nonlinear.High = heat.Exchange(func(_ float64, _ []float64, u float64) float64 { return 1 - u })
	decaying := can
	decaying.Layers = slices.Clone(can.Layers)
	decaying.Layers[0].Decay, decaying.Layers[1].Decay = 2, 7
	start := can.Tabulate(func(x []float64) float64 { return x[0] + x[1] })
	want := slices.Clone(start)
	fault.Must(0, fault.Must(decaying.NewStepper(1, nil)).Step(want))
	for _, c := range []struct {
		body     heat.Body
		settings heat.SolverSettings
	}{{can, heat.SolverSettings{}}, {nonlinear, heat.SolverSettings{}}, {can, heat.SolverSettings{FixedStep: 0.01}}} {
		sys := pointwise(closedBox(3), func(_, u float64) float64 { return -u })
		sys.Bodies = []heat.Body{c.body}
		got, _ := solve(t, sys, c.settings, slices.Concat(make([]float64, 3), start), 0, 1)
		if diff := trial.MaxDiff(got[3:], want); !(diff < promise(1)) {
			t.Errorf("%v, %+v: off by %v", c.body.High, c.settings, diff)
		}
	}
}

func TestBodyKeepsItsTotalAndItsRange(t *testing.T) {
	t.Parallel()
	rng := trial.NewRand()
	for range trial.Cases(16) {
		b, points := randomBody(rng, 200, rng.IntN(2) == 0)
		b.Low, b.High, b.Source = heat.Flux(0), heat.Flux(0), nil
		for i := range b.Across {
			b.Across[i].Low, b.Across[i].High = heat.Neumann(0), heat.Flux(0)
		}
		drifts := false
		for i, l := range b.Layers {
			b.Layers[i].Decay = 0
			drifts = drifts || l.Velocity != 0
		}
		u := slices.Repeat([]float64{trial.Pick(rng, 0, 0.5)}, points)
		least, dt := u[0], rng.LogUniform(1e-6, 1)
		floats.AddConst(1-least, u[:1+rng.IntN(points)])
		want := fault.Must(b.Total(u))
		fault.Must(0, fault.Must(b.NewStepper(dt, nil)).Run(context.Background(), u, 1e4, nil))
		if got := fault.Must(b.Total(u)); !(math.Abs(got/want-1) < 1e-10) || slices.Min(u) < 0 || !drifts && (slices.Min(u) < least || slices.Max(u) > 1) {
			t.Errorf("%+v, dt = %v: the total is off by %v, and u spans %v to %v", b.Body, dt, got/want-1, slices.Min(u), slices.Max(u))
		}
	}
}

func TestBodyStepsAllocateNothing(t *testing.T) {
	can := quenched(heat.Cylinder, 100)
	for _, across := range [][]heat.Axis{nil, {{Max: 1e-2, N: 50}}} {
		can.Across = across
		for _, dt := range []float64{1e-6, 1} {
			u, stepper := can.Tabulate(func(x []float64) float64 { return x[0] }), fault.Must(can.NewStepper(dt, nil))
			trial.NoAllocations(t, fmt.Sprint("Step", across, dt), func() { fault.Must(0, stepper.Step(u)) })
		}
	}
}

func TestBadBodies(t *testing.T) {
	for text, c := range map[string]struct {
		spoil func(b *heat.Body)
		want  error
	}{
		"Layers is empty":        {func(b *heat.Body) { b.Layers = nil }, expm.ErrInvalid},
		"Shape = 3":              {func(b *heat.Body) { b.Shape = 3 }, expm.ErrInvalid},
		"Min = -1":               {func(b *heat.Body) { b.Min = -1 }, expm.ErrInvalid},
		"Layers[1].Thickness":    {func(b *heat.Body) { b.Layers[1].Thickness = -1 }, expm.ErrInvalid},
		"Layers[1].N = 0":        {func(b *heat.Body) { b.Layers[1].N = 0 }, expm.ErrInvalid},
		"Layers[1].N = 2":        {func(b *heat.Body) { b.Layers[1].N = math.MaxInt32 }, expm.ErrTooLarge},
		"Layers[0].Capacity":     {func(b *heat.Body) { b.Layers[0].Capacity = -1 }, expm.ErrInvalid},
		"Layers[0].Conductivity": {func(b *heat.Body) { b.Layers[0].Conductivity = math.NaN() }, expm.ErrInvalid},
		"Layers[1].Resistance":   {func(b *heat.Body) { b.Layers[1].Resistance = math.Inf(1) }, expm.ErrInvalid},
		"Layers[1].Decay":        {func(b *heat.Body) { b.Layers[1].Decay = math.NaN() }, expm.ErrInvalid},
		"Layers[1].Velocity":     {func(b *heat.Body) { b.Layers[1].Velocity = math.Inf(-1) }, expm.ErrInvalid},
		"Layers[0] = ":           {func(b *heat.Body) { b.Layers[1].Thickness = 1e300 }, expm.ErrUnsupported},
		"len(Source)":            {func(b *heat.Body) { b.Source = []float64{1} }, expm.ErrInvalid},
		"High = Dirichlet(NaN)":  {func(b *heat.Body) { b.High = heat.Dirichlet(math.NaN()) }, expm.ErrInvalid},
		"cannot be Periodic":     {func(b *heat.Body) { b.High = heat.Periodic() }, expm.ErrUnsupported},
		"a Sphere has none":      {func(b *heat.Body) { b.Shape = heat.Sphere }, expm.ErrInvalid},
		"Across[0].N = -1":       {func(b *heat.Body) { b.Across[0].N = -1 }, expm.ErrInvalid},
		"Across have":            {func(b *heat.Body) { b.Across[0].N = 1 << 27 }, expm.ErrTooLarge},
		"Across[0].Velocity":     {func(b *heat.Body) { b.Across[0].Velocity = 1 }, expm.ErrUnsupported},
		"use Exchange":           {func(b *heat.Body) { b.Across[0].Low = heat.Robin(1, 0) }, expm.ErrUnsupported},
	} {
		b := heat.Body{Shape: heat.Cylinder, Layers: []heat.Layer{{Thickness: 1, N: 2, Conductivity: 1}, {Thickness: 1, N: 3, Conductivity: 2}}, Across: []heat.Axis{{Max: 1, N: 2}}}
		c.spoil(&b)
		for _, err := range []error{second(b.NewStepper(1, nil)), second(b.Steady(nil)), second(heat.NewSolver(heat.System{Bodies: []heat.Body{b}}, nil))} {
			if !errors.Is(err, c.want) || !strings.Contains(err.Error(), text) {
				t.Errorf("%s: got %v", text, err)
			}
		}
	}
	for _, s := range []heat.Settings{{Band: 3}, {Tol: 1e-100}} {
		if _, err := quenched(heat.Plane, 5).NewStepper(1, &s); !errors.Is(err, expm.ErrUnsupported) {
			t.Errorf("%+v: got %v", s, err)
		}
	}
}

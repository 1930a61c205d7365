package main

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/demo"
	"github.com/triexp/triexp/internal/demo/chart"
	"github.com/triexp/triexp/internal/demo/implicit"
	"github.com/triexp/triexp/internal/lib/fault"
)

// A method makes the step for u_t = u_xx on n points of the unit interval.
type method struct {
	name string
	new  func(n int, dt float64) (step func(u []float64))
}

func rod(n int) heat.Axis { return heat.Axis{Max: 1, N: n} }

func banded(name string, band int) method {
	return method{name, func(n int, dt float64) func([]float64) {
		s := fault.Must(heat.New(heat.Problem{Axes: []heat.Axis{rod(n)}, Diffusivity: 1}, dt, &heat.Settings{Band: band, Workers: 1}))
		return func(u []float64) { fault.Must(u, s.Step(u)) }
	}}
}

var (
	exponential   = banded("exp (expm.New)", 0)
	psi8          = banded("Ψ^[8]", 8)
	wholePsi      = banded("Ψ", math.MaxInt)
	crankNicolson = method{"Crank–Nicolson", func(n int, dt float64) func([]float64) {
		return implicit.CrankNicolson(laplacian(n).Scaled(dt * float64(n+1) * float64(n+1))).Step
	}}
	gauss = method{"Gauss, order 4", func(n int, dt float64) func([]float64) {
		return implicit.Gauss4(laplacian(n).Scaled(dt * float64(n+1) * float64(n+1))).Step
	}}
)

func profile(name string, n int, t float64) (start, exact []float64) {
	start, exact, err := demo.Profile(name, n, t)
	return fault.Must(start, err), exact
}

// solve returns the solution after the given steps from start.
func (m method) solve(start []float64, dt float64, steps int) []float64 {
	u, step := slices.Clone(start), m.new(len(start), dt)
	for range steps {
		step(u)
	}
	return u
}

// sineError returns the largest error after the given steps from sin πx.
func (m method) sineError(n int, dt float64, steps int) float64 {
	start, exact := profile("sine", n, float64(steps)*dt)
	return demo.MaxDiff(m.solve(start, dt, steps), exact)
}

func errorsInTime(dt float64, steps int, methods ...method) chart.Panel {
	p := chart.Panel{Title: fmt.Sprintf("From sin πx, Δx = 0.05, Δt = %g", dt), X: "step k", Y: "largest error", LogY: true}
	for _, m := range methods {
		p.Series = append(p.Series, over(m.name, 1, steps, func(k int) float64 { return m.sineError(19, dt, k) }))
	}
	return p
}

func figure64() []chart.Panel {
	return []chart.Panel{errorsInTime(0.04, 25, psi8, crankNicolson, exponential), errorsInTime(0.05, 20, psi8, crankNicolson, exponential)}
}

// spike returns the solution of section 6.5 after the given steps. μ is 2.205.
func (m method) spike(steps int) []float64 {
	start, _ := profile("spike", 20, 1)
	return m.solve(start, 0.005, steps)
}

func figure65() (panels []chart.Panel) {
	for _, steps := range []int{1, 3} {
		p := chart.Panel{Title: fmt.Sprintf("From a spike, μ = 2.205, t = %.3f", 0.005*float64(steps)), X: "x", Y: "u"}
		for _, m := range []method{psi8, crankNicolson, exponential} {
			p.Series = append(p.Series, chart.Series{Name: m.name, X: rod(20).Points(), Y: m.spike(steps)})
		}
		panels = append(panels, p)
	}
	return panels
}

func figure66() []chart.Panel {
	methods := []method{wholePsi, gauss, exponential}
	times := chart.Panel{Title: "Ten steps of Δt = 0.04, with set-up, on one core", X: "points n", Y: "seconds", LogY: true}
	for _, m := range methods {
		times.Series = append(times.Series, chart.Curve(m.name, []float64{1000, 5000, 9000, 13000, 17000, 21000, 25000}, func(n float64) float64 {
			start, _ := profile("sine", int(n), 1)
			best := math.Inf(1)
			for range 5 {
				began := time.Now()
				m.solve(start, 0.04, 10)
				best = min(best, time.Since(began).Seconds())
			}
			return best
		}))
	}
	return []chart.Panel{errorsInTime(0.04, 50, methods...), times}
}

// heatErrors gives the numbers behind Figures 6.4 and 6.6.
func heatErrors() string {
	methods, rows := []method{psi8, wholePsi, crankNicolson, gauss, exponential}, []string{"n\tsteps"}
	for _, m := range methods {
		rows[0] += "\t" + m.name
	}
	for _, run := range [][2]int{{19, 1}, {19, 10}, {300, 10}, {3000, 10}, {25000, 10}} {
		row := fmt.Sprintf("%d\t%d", run[0], run[1])
		for _, m := range methods {
			row += fmt.Sprintf("\t%.2e", m.sineError(run[0], 0.04, run[1]))
		}
		rows = append(rows, row)
	}
	return table("Sections 6.5 and 6.6. The largest error against exp(−π²t)·sin πx, with Δt = 0.04.", rows)
}

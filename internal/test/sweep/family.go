package sweep

import (
	"math"

	"github.com/triexp/triexp/internal/test/reference"
	"github.com/triexp/triexp/internal/test/trial"
)

// A point holds one number for each field.
type point = [reference.MaxFields]float64

// A chemistry is one member of a family of reactions.
type chemistry struct {
	fields     int
	reactions  []reference.Reaction
	parameters []float64 // beside the rate k, in the order of the family's formula
	rates      []float64 // beside k, that set times
	zeros      []point   // of the reaction
	decay      float64   // of the linear part
	longest    float64   // limits the end time, unless 0
	signed     bool      // the fields may be negative
	oscillates bool      // or may do so, and may form patterns if the diffusivities differ
	bound      []int     // fields that are always immobile
	products   []int     // fields that start at 0
}

// add adds a smooth reaction.
func (c *chemistry) add(change point, rate func(u, v, w float64) float64) {
	c.reactions = append(c.reactions, reference.Reaction{Rate: rate, Change: change})
}

// addSingular adds a reaction that is not smooth at, or just below, u = 0.
func (c *chemistry) addSingular(change point, rate func(u, v, w float64) float64) {
	c.reactions = append(c.reactions, reference.Reaction{Rate: rate, Change: change, Singular: true})
}

var families = []struct {
	name string
	draw func(rng trial.Rand, k float64) chemistry
}{
	{"linear", linear},
	{"logistic", logistic},
	{"Allen-Cahn", allenCahn},
	{"Nagumo", nagumo},
	{"quartic", quartic},
	{"quadratic", quadratic},
	{"Michaelis-Menten", michaelisMenten},
	{"power-sink", powerSink},
	{"Freundlich", freundlich},
	{"annihilation", annihilation},
	{"binding", binding},
	{"traps", traps},
	{"Brusselator", brusselator},
	{"FitzHugh-Nagumo", fitzHughNagumo},
	{"Gray-Scott", grayScott},
	{"competition", competition},
	{"chain", chain},
	{"Robertson", robertson},
}

func (p *Problem) drawChemistry(rng trial.Rand) {
	family := trial.Pick(rng, families...)
	k := rng.LogUniform(1e-3, 1e5)
	p.chemistry = family.draw(rng, k)
	p.fastest = 1 / k
	p.slowest = 1 / k
	for _, rate := range p.rates {
		p.fastest = min(p.fastest, 1/rate)
		p.slowest = max(p.slowest, 1/rate)
	}
	p.note("%s k=%.3g %.3g", family.name, k, p.parameters)
}

// linear has no reaction, and the Decay a·k.
func linear(rng trial.Rand, k float64) chemistry {
	a := trial.Pick(rng, 0.0, 0, 1, 1, 1, -1)
	c := chemistry{fields: 1 + rng.IntN(2), parameters: []float64{a}, zeros: []point{{}}, decay: a * k}
	c.signed = rng.IntN(2) == 0
	if a < 0 {
		c.longest = 10 / k
	}
	return c
}

// logistic is k·u·(1 − u).
func logistic(_ trial.Rand, k float64) chemistry {
	c := chemistry{fields: 1, zeros: []point{{0}, {1}}}
	c.add(point{1}, func(u, _, _ float64) float64 { return k * u * (1 - u) })
	return c
}

// allenCahn is k·(u − u³).
func allenCahn(_ trial.Rand, k float64) chemistry {
	c := chemistry{fields: 1, zeros: []point{{-1}, {0}, {1}}, signed: true}
	c.add(point{1}, func(u, _, _ float64) float64 { return k * (u - u*u*u) })
	return c
}

// nagumo is k·u·(1 − u)·(u − a).
func nagumo(rng trial.Rand, k float64) chemistry {
	a := rng.Uniform(0.05, 0.7)
	c := chemistry{fields: 1, parameters: []float64{a}, zeros: []point{{0}, {a}, {1}}}
	c.add(point{1}, func(u, _, _ float64) float64 { return k * u * (1 - u) * (u - a) })
	return c
}

// quartic is k·(1 − u⁴).
func quartic(_ trial.Rand, k float64) chemistry {
	c := chemistry{fields: 1, zeros: []point{{1}}}
	c.add(point{1}, func(u, _, _ float64) float64 { return k * (1 - u*u*u*u) })
	return c
}

// quadratic is k·(1 − a·u²).
func quadratic(rng trial.Rand, k float64) chemistry {
	a := rng.LogUniform(1e-2, 1e6)
	c := chemistry{fields: 1, parameters: []float64{a}, rates: []float64{k * math.Sqrt(a)}, zeros: []point{{1 / math.Sqrt(a)}}}
	c.add(point{1}, func(u, _, _ float64) float64 { return k * (1 - a*u*u) })
	return c
}

// michaelisMenten is k·(s − u/(K + u)).
func michaelisMenten(rng trial.Rand, k float64) chemistry {
	s := trial.Pick(rng, 0, rng.Uniform(0, 0.9), rng.LogUniform(1e-4, 0.5))
	half := rng.LogUniform(1e-6, 1)
	c := chemistry{fields: 1, parameters: []float64{s, half}, zeros: []point{{s * half / (1 - s)}}}
	c.add(point{1}, func(_, _, _ float64) float64 { return k * s })
	c.addSingular(point{-1}, func(u, _, _ float64) float64 { return k * u / (half + u) })
	return c
}

// powerSink is k·(s − uᵖ).
func powerSink(rng trial.Rand, k float64) chemistry {
	s := trial.Pick(rng, 0, 0, rng.LogUniform(1e-3, 1))
	power := trial.Pick(rng, 0.5, 0.7)
	c := chemistry{fields: 1, parameters: []float64{s, power}, zeros: []point{{math.Pow(s, 1/power)}}}
	c.add(point{1}, func(_, _, _ float64) float64 { return k * s })
	c.addSingular(point{-1}, func(u, _, _ float64) float64 { return k * math.Pow(u, power) })
	return c
}

// freundlich sorbs u as v at the rate k·(a·uᵖ − v).
func freundlich(rng trial.Rand, k float64) chemistry {
	a := rng.LogUniform(0.1, 10)
	power := rng.Uniform(0.7, 0.9)
	c := chemistry{fields: 2, parameters: []float64{a, power}, zeros: []point{{}, {1, a}}, bound: []int{1}}
	c.addSingular(point{-1, 1}, func(u, _, _ float64) float64 { return k * a * math.Pow(u, power) })
	c.add(point{1, -1}, func(_, v, _ float64) float64 { return k * v })
	return c
}

// annihilation is A + B → C at the rate k·u·v, with or without a field for C.
func annihilation(rng trial.Rand, k float64) chemistry {
	c := chemistry{fields: 2 + rng.IntN(2), zeros: []point{{1, 0}, {0, 1}}, products: []int{2}}
	c.add(point{-1, -1, 1}, func(u, v, _ float64) float64 { return k * u * v })
	return c
}

// binding is A + B ⇌ C at the rate k·(u·v − a·w).
func binding(rng trial.Rand, k float64) chemistry {
	a := rng.LogUniform(1e-5, 10)
	c := chemistry{fields: 3, parameters: []float64{a}, rates: []float64{k * a}, zeros: []point{{1, 0, 0}, {1, a, 1}}}
	c.add(point{-1, -1, 1}, func(u, v, w float64) float64 { return k * (u*v - a*w) })
	return c
}

// traps catch u as v at the rate k·((N − v)·u − a·v).
func traps(rng trial.Rand, k float64) chemistry {
	sites := rng.LogUniform(1e-3, 10)
	a := rng.LogUniform(1e-6, 1)
	c := chemistry{fields: 2, parameters: []float64{sites, a}, rates: []float64{k * a}, bound: []int{1}, products: []int{1}}
	c.zeros = []point{{}, {1, sites / (1 + a)}}
	c.add(point{-1, 1}, func(u, v, _ float64) float64 { return k * ((sites-v)*u - a*v) })
	return c
}

// brusselator is k·(1 − (b + 1)·u + u²·v, b·u − u²·v). It oscillates if b > 2, with a period of about 7/k.
func brusselator(rng trial.Rand, k float64) chemistry {
	b := rng.Uniform(0.5, 3)
	c := chemistry{fields: 2, parameters: []float64{b}, zeros: []point{{1, b}}, oscillates: true, longest: 100 / k}
	c.add(point{1}, func(u, _, _ float64) float64 { return k * (1 - u) })
	c.add(point{1, -1}, func(u, v, _ float64) float64 { return k * u * (u*v - b) })
	return c
}

// fitzHughNagumo is k·(u − u³ − v, e·(u − a − v/2)), with its rest at u = r. It oscillates if r is below about 0.57.
func fitzHughNagumo(rng trial.Rand, k float64) chemistry {
	e := rng.LogUniform(0.01, 0.3)
	r := rng.Uniform(0.35, 1.1)
	a := r - (r-r*r*r)/2
	c := chemistry{fields: 2, parameters: []float64{e, a}, rates: []float64{k * e}, zeros: []point{{r, r - r*r*r}}}
	c.signed = true
	c.oscillates = true
	c.longest = 15 / (k * e)
	c.add(point{1}, func(u, v, _ float64) float64 { return k * (u - u*u*u - v) })
	c.add(point{0, 1}, func(u, v, _ float64) float64 { return k * e * (u - a - v/2) })
	return c
}

// grayScott is k·(F·(1 − u) − u·v², u·v² − (F + a)·v).
func grayScott(rng trial.Rand, k float64) chemistry {
	feed := rng.Uniform(0.02, 0.08)
	a := rng.Uniform(0.04, 0.065)
	c := chemistry{fields: 2, parameters: []float64{feed, a}, rates: []float64{k * feed}, zeros: []point{{1, 0}}}
	c.oscillates = true
	c.longest = 1500 / k
	c.add(point{1}, func(u, _, _ float64) float64 { return k * feed * (1 - u) })
	c.add(point{-1, 1}, func(u, v, _ float64) float64 { return k * u * v * v })
	c.add(point{0, -1}, func(_, v, _ float64) float64 { return k * (feed + a) * v })
	return c
}

// competition is Lotka and Volterra's k·(u·(1 − u − a·v), r·v·(1 − v − b·u)).
func competition(rng trial.Rand, k float64) chemistry {
	a := rng.Uniform(0.2, 2)
	r := rng.LogUniform(1e-3, 1)
	b := rng.Uniform(0.2, 2)
	c := chemistry{fields: 2, parameters: []float64{a, r, b}, rates: []float64{k * r}, zeros: []point{{}, {1, 0}, {0, 1}}}
	c.add(point{1}, func(u, v, _ float64) float64 { return k * u * (1 - u - a*v) })
	c.add(point{0, 1}, func(u, v, _ float64) float64 { return k * r * v * (1 - v - b*u) })
	return c
}

// chain is A → B → C → nothing at the rates k, k·a and k·b.
func chain(rng trial.Rand, k float64) chemistry {
	a := rng.LogUniform(1e-4, 1e4)
	b := trial.Pick(rng, 0, rng.LogUniform(1e-4, 1e2))
	c := chemistry{fields: 3, parameters: []float64{a, b}, rates: []float64{k * a}, zeros: []point{{}}, products: []int{2}}
	c.add(point{-1, 1}, func(u, _, _ float64) float64 { return k * u })
	c.add(point{0, -1, 1}, func(_, v, _ float64) float64 { return k * a * v })
	if b > 0 {
		c.rates = append(c.rates, k*b)
		c.add(point{0, 0, -1}, func(_, _, w float64) float64 { return k * b * w })
	}
	return c
}

// robertson has the rate constants 0.04, 1e4 and 3e7, each times k/1000.
func robertson(_ trial.Rand, k float64) chemistry {
	k /= 1000
	c := chemistry{fields: 3, rates: []float64{0.04 * k, 1e4 * k}, zeros: []point{{0, 0, 1}}, products: []int{1, 2}}
	c.add(point{-1, 1}, func(u, v, w float64) float64 { return k * (0.04*u - 1e4*v*w) })
	c.add(point{0, -1, 1}, func(_, v, _ float64) float64 { return k * 3e7 * v * v })
	return c
}

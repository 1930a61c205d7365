package heat

import (
	"fmt"

	"github.com/triexp/triexp/internal/lib/line"
)

// A Boundary is the condition on one end of an axis. The zero value is Dirichlet(0).
type Boundary struct {
	kind  boundaryKind
	value float64
}

type boundaryKind uint8

const (
	dirichlet boundaryKind = iota
	neumann
	periodic
)

// Dirichlet holds the wall at the given value. The wall is one spacing from the
// nearest point.
func Dirichlet(value float64) Boundary { return Boundary{dirichlet, value} }

// Neumann holds the outward normal derivative at the given slope; 0 insulates. The
// wall is half a spacing from the nearest point.
func Neumann(slope float64) Boundary { return Boundary{neumann, slope} }

// Periodic joins the ends of an axis. It goes on both ends or neither.
func Periodic() Boundary { return Boundary{kind: periodic} }

func (b Boundary) wall() line.Wall {
	return [...]line.Wall{dirichlet: line.Absorbing, neumann: line.Reflecting, periodic: line.Periodic}[b.kind]
}

// String returns the call that made b, such as "Dirichlet(3)".
func (b Boundary) String() string {
	if b.kind == periodic {
		return "Periodic()"
	}
	return fmt.Sprintf("%s(%v)", [...]string{dirichlet: "Dirichlet", neumann: "Neumann"}[b.kind], b.value)
}

// An Axis is one direction of the box, with N equally spaced unknowns between
// walls at Min and Max.
type Axis struct {
	Min, Max  float64
	N         int
	Low, High Boundary // at Min and at Max
	// Velocity carries u towards Max if it is positive. It needs Dirichlet or
	// periodic ends. With spacing h, the rates from the lower and the upper
	// neighbour are D/h²·B(∓Velocity·h/D), where B(x) = x/(eˣ−1)
	// (Scharfetter–Gummel), so neither is ever negative.
	Velocity float64
}

// Points returns the positions of the unknowns, or nil if N < 1. On a periodic
// axis the first is Min.
func (a Axis) Points() []float64 {
	if a.N < 1 {
		return nil
	}
	first := float64(a.Low.wall().Gap()) / 2
	if a.Low.kind == periodic {
		first = 0
	}
	points, h := make([]float64, a.N), a.spacing()
	for i := range points {
		points[i] = a.Min + (first+float64(i))*h
	}
	return points
}

func (a Axis) spacing() float64 {
	return (a.Max - a.Min) / (float64(a.N) - 1 + float64(a.Low.wall().Gap()+a.High.wall().Gap())/2)
}

// A Problem is an equation on a box.
type Problem struct {
	Axes        []Axis
	Diffusivity float64   // 0 or more
	Decay       float64   // negative for growth
	Source      []float64 // constant in time and laid out like u, or nil
}

// Settings are the options of [New]. A nil *Settings, and each zero field, means
// the default.
type Settings struct {
	// Tol is the truncation error allowed in a step, relative to max|u| and below 1.
	// The default is rounding level. A larger one makes steps faster. One below 1e-16,
	// down to 1e-300, makes the small values right too: see the package comment.
	Tol float64
	// Workers limits the goroutines of one step. The default is GOMAXPROCS.
	// Results do not depend on it, bit for bit.
	Workers int
	// Band, if positive, steps with expm.BandedPsi of that bandwidth in place of
	// the exponential, as arXiv:2011.02295 does. It needs Dirichlet ends, and is
	// accurate only if the band holds the kernel: see bounds.Bandwidth.
	Band int
}

package mpi

import (
	"github.com/triexp/triexp/heat"
	"github.com/triexp/triexp/internal/lib/box"
)

// In each call here p describes the whole box, while u and p.Source hold this rank's slab only.

// Tabulate is [heat.Problem.Tabulate] for this rank's slab. It needs no other rank. An empty slab is empty, and not nil.
func (w *World) Tabulate(p heat.Problem, f func(x []float64) float64) []float64 {
	return internal(p).Tabulate(f, w.partition())
}

// Steady is [heat.Steady] for all ranks together, and returns this rank's slab. It doubles a step until that
// is steady, which costs about forty steps.
func (w *World) Steady(p heat.Problem, s *heat.Settings) ([]float64, error) {
	settings := settingsOf(s)
	if err := w.checkAlike(p, "Tol = %v and Band = %d", settings.Tol, settings.Band); err != nil {
		return nil, err
	}
	return box.Steady(internal(p), settings, w.partition())
}

// Interpolate is [heat.Problem.Interpolate] for this rank's slab u. All ranks ask for the same place, and get the same value.
func (w *World) Interpolate(p heat.Problem, u []float64, t float64, x ...float64) (float64, error) {
	if err := w.checkAlike(p, "t = %v and x = %v", t, x); err != nil {
		return 0, err
	}
	return internal(p).Interpolate(u, t, x, w.partition())
}

// Inflow is [heat.Problem.Inflow] for this rank's slab u. Every rank gets that of the whole walls.
func (w *World) Inflow(p heat.Problem, u []float64, t float64, axis int) (low, high float64, err error) {
	if err := w.checkAlike(p, "t = %v and axis = %d", t, axis); err != nil {
		return 0, 0, err
	}
	inflows, err := internal(p).Inflow(u, t, axis, w.partition())
	return inflows[0], inflows[1], err
}

// Gather returns the u of all ranks in their order on rank 0, which must have room for that, and nil on the others.
// For slabs that is the whole grid.
func (w *World) Gather(u []float64) ([]float64, error) {
	if w.closed {
		return nil, errClosed
	}
	return w.partition().Collect(u)
}

package box

import "github.com/triexp/triexp/internal/lib/bulk"

// Walls evaluates what the walls of a System send in, for a solver. It is not safe for concurrent use.
type Walls struct {
	sys                        *System
	steady, varying, exchanges []weightedWall
	x, values                  []float64
}

// A weightedWall adds its weights times its values to f.
type weightedWall struct {
	wall
	weights []float64
}

// NewWalls returns those of the system.
func (sys *System) NewWalls() *Walls {
	all := &Walls{sys: sys, x: make([]float64, len(sys.Axes))}
	largest := 0
	for _, w := range sys.walls {
		weighted := weightedWall{w, sys.weights(w, TimeOf(1))}
		switch {
		case w.isExchange():
			all.exchanges = append(all.exchanges, weighted)
		case w.varies():
			all.varying = append(all.varying, weighted)
		default:
			all.steady = append(all.steady, weighted)
			continue
		}
		largest = max(largest, sys.wallSize(w))
	}
	all.values = make([]float64, largest)
	return all
}

// Varying returns how many walls change in time alone.
func (all *Walls) Varying() int { return len(all.varying) }

// Exchanges reports whether the inflow of a wall depends on u.
func (all *Walls) Exchanges() bool { return all.exchanges != nil }

// AddSteady adds to f the Source and the walls that never change.
func (all *Walls) AddSteady(f []float64) {
	bulk.AddScaled(f[:len(all.sys.Source)], 1, all.sys.Source)
	for _, w := range all.steady {
		all.sys.addWall(f, w.wall, w.values, w.weights)
	}
}

// VaryingValues returns those of a varying wall at the time t. They are valid until the next call of a method.
func (all *Walls) VaryingValues(index int, t float64) ([]float64, error) {
	w := all.varying[index].wall
	values := all.values[:all.sys.wallSize(w)]
	return values, all.sys.evaluate(values, w, t, nil, all.x)
}

// AddVarying adds to f what the varying walls send in per time at t.
func (all *Walls) AddVarying(f []float64, t float64) error {
	for i, w := range all.varying {
		values, err := all.VaryingValues(i, t)
		if err != nil {
			return err
		}
		all.sys.addWall(f, w.wall, values, w.weights)
	}
	return nil
}

// AddExchanges adds to f what the Exchange walls send in per time, at t and u.
func (all *Walls) AddExchanges(f []float64, t float64, u []float64) error {
	for _, w := range all.exchanges {
		values := all.values[:all.sys.wallSize(w.wall)]
		if err := all.sys.evaluate(values, w.wall, t, u, all.x); err != nil {
			return err
		}
		all.sys.addWall(f, w.wall, values, w.weights)
	}
	return nil
}

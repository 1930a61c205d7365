package axis

import "github.com/triexp/triexp/internal/vec"

// strips is the task that sweeps down a grid, with vectors across its rows.
type strips struct {
	plan    *Plan[float64]
	grid    vec.Panel[float64]
	count   int
	finish  vec.Finisher
	workers int
}

// border returns the first column of a strip.
func (s *strips) border(part int) int {
	if part == s.count {
		return s.grid.Lanes
	}
	vectors := s.grid.Lanes / vec.MinLanes
	return (vectors/s.count*part + min(part, vectors%s.count)) * vec.MinLanes
}

// of returns a strip of a panel as wide as the grid.
func (s *strips) of(p vec.Panel[float64], part int) vec.Panel[float64] {
	return p.Columns(s.border(part), s.border(part+1))
}

func (s *strips) job(part int) job[float64] {
	strip := s.of(s.grid, part)
	return job[float64]{
		dst: strip, src: signal[float64]{Panel: strip, walls: s.plan.walls},
		workers: s.workers, finish: s.finish.From(s.border(part)),
	}
}

func (s strips) do(part int, ws *workspace) { s.plan.product(s.job(part), ws) }

// reduceStrips and expandStrips are the two halves of strips for a reducer.
type (
	reduceStrips struct {
		strips
		reducer reducer
		reduced vec.Panel[float64]
	}
	expandStrips reduceStrips
)

func (s reduceStrips) do(part int, ws *workspace) {
	s.of(s.reduced, part).Copy(s.reducer.reduce(s.job(part), ws))
}

func (s expandStrips) do(part int, ws *workspace) {
	s.reducer.expand(s.job(part), s.of(s.reduced, part), ws)
}

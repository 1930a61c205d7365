package scout

import "math"

// Seen closely enough, every signal is a staircase. Mostly its stairs are far below the tolerance, but not those of a
// value that went through float32, of 1 − cos t at a small t, or of t − T just past T. A staircase counts as rounding if
// three stairs in a row go the same way, and each is as low as rounding would make it.

const (
	stairsInARow = 3
	// singleRounding is two roundings of float32, relative to the signal.
	singleRounding = 0x1p-22
	// cancelledRounding is the rounding of float64 in a term of some thousands, in the caller's units. It
	// counts only below cancelledShare of the signal; a staircase that is coarser has few stairs, and each is stepped to.
	cancelledRounding, cancelledShare = 0x1p-40, 0x1p-8
	// Stairs that are at most so many roundings of the time apart are due to that rounding.
	timeRoundings = 8
)

// Stairs returns a stair of rounding for each channel that has one between the times t and end.
func (s *Scout) Stairs(t, end float64) (stairs []Limit) {
	if !s.isChanging {
		return nil
	}
	for i := range s.channels {
		if stair, ok := s.findStair(i, t, end); ok && (len(stairs) == 0 || stair != stairs[len(stairs)-1]) {
			stairs = append(stairs, stair)
		}
	}
	return stairs
}

// learnRounding reports whether a jump in a channel is a stair of its rounding. If so, jumps of that size are negligible
// from now on.
func (s *Scout) learnRounding(jump Limit, channel int) bool {
	c := &s.channels[channel]
	height := distance(s.valueAt(channel, jump.Before), s.valueAt(channel, jump.After))
	if !(height <= c.highestStair()) || height <= c.noise/4 {
		return false
	}
	if _, ok := s.findStair(channel, jump.Before, jump.After); !ok {
		return false
	}
	c.noise = 4 * height
	return true
}

// highestStair returns the largest jump that may be rounding.
func (c *channel) highestStair() float64 {
	magnitude := max(-c.lo, c.hi)
	return max(singleRounding*magnitude, min(cancelledRounding, cancelledShare*magnitude))
}

func (s *Scout) valueAt(channel int, t float64) float64 {
	s.read(s.middle, t)
	return s.middle[channel]
}

// findStair returns the first change in a channel from t up to end, if that is rounding.
func (s *Scout) findStair(channel int, t, end float64) (stair Limit, ok bool) {
	_, latest := Inside(s.from, s.to)
	var changes [stairsInARow]Limit
	var heights [stairsInARow]float64
	end = min(max(end, t+timeRoundings*s.resolution(t)), latest)
	for k := range changes {
		if changes[k], heights[k] = s.nextChange(channel, t, end); !(heights[k]*math.Copysign(1, heights[0]) > 0) {
			return stair, false
		}
		t = changes[k].After
		end = latest
	}
	const last = stairsInARow - 1
	largest := max(math.Abs(heights[0]), math.Abs(heights[1]), math.Abs(heights[last]))
	isClose := changes[last].After-changes[0].After <= last*timeRoundings*s.resolution(t)
	// The middle stair is a whole one, where the first may be a true jump or the start of a kink.
	return changes[1], isClose && largest <= 4*math.Abs(heights[1]) || largest <= s.channels[channel].highestStair()
}

// nextChange returns the first times after t between which a channel changes at all, and by how much; or a height of 0.
func (s *Scout) nextChange(channel int, t, end float64) (change Limit, height float64) {
	const gallop = 16
	old := s.valueAt(channel, t)
	before, after, fresh := t, t, old
	for gap := s.resolution(t); fresh == old; gap *= gallop {
		if after >= end {
			return change, 0
		}
		before = after
		after = min(t+gap, end)
		fresh = s.valueAt(channel, after)
	}
	for after-before > s.resolution(after) {
		middle := before + (after-before)/2
		if middle <= before || middle >= after {
			break
		}
		if value := s.valueAt(channel, middle); value == old {
			before = middle
		} else {
			after = middle
			fresh = value
		}
	}
	return Limit{End: after, Before: before, After: after}, fresh - old
}

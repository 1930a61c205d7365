package scout

import (
	"iter"
	"math"
	"slices"
)

// aroundListed yields, in order, the times strictly between from and to that lie just beside a listed time, or halfway
// between two. A pulse that begins or ends at a listed time, or fills the interval between two, is on at one of them.
func (s *Scout) aroundListed(from, to float64) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		first, _ := slices.BinarySearch(s.times, from)
		for i := max(first, 1); i < len(s.times) && s.times[i-1] < to; i++ {
			earliest, latest := Inside(s.times[i-1], s.times[i])
			for _, t := range [3]float64{earliest, earliest + (latest-earliest)/2, latest} {
				if from < t && t < to && !yield(t) {
					return
				}
			}
		}
	}
}

// ChangeAround returns the first time around a listed one, between t and the next, at which the signal is not what it
// was just before t. It leaves the ranges alone, so the signal may differ from call to call.
func (s *Scout) ChangeAround(t, next float64) (found float64, isFound bool) {
	before := s.samples[0]
	s.signal(before, max(math.Nextafter(t, math.Inf(-1)), s.earliest))
	for listed := range s.aroundListed(t, next) {
		s.signal(s.middle, listed)
		for i, v := range s.middle {
			if distance(v, before[i]) > 0 {
				return listed, true
			}
		}
	}
	return 0, false
}

// middleListed returns the middle one of the listed times strictly between from and to. Kinks lie there, as in
// interpolated data, so a rough panel is cut there before it is halved.
func (s *Scout) middleListed(from, to float64) (t float64, isAny bool) {
	first, _ := slices.BinarySearch(s.times, math.Nextafter(from, to))
	end, _ := slices.BinarySearch(s.times, to)
	if first >= end {
		return 0, false
	}
	return s.times[(first+end-1)/2], true
}

// isListed reports whether t is one of the caller's times.
func (s *Scout) isListed(t float64) bool {
	_, isListed := slices.BinarySearch(s.times, t)
	return isListed
}

// firstListedMiss returns the first time around a listed one at which the signal is not on the interpolant of the samples,
// which were read at the given times.
func (s *Scout) firstListedMiss(times [degree + 1]float64) (missed float64, isFound bool) {
	const margin = 4 // the tail is only about the interpolant's error
	for t := range s.aroundListed(times[0], times[degree]) {
		s.read(s.middle, t)
		weights := lagrangeWeights((t - times[0]) / (times[degree] - times[0]))
		for i, v := range s.middle {
			predicted := s.samples[0][i]
			for j, weight := range weights {
				predicted += weight * (s.samples[j][i] - s.samples[0][i])
			}
			tail, spread := s.tail(i)
			jitter := spread * s.resolution(t) / (times[degree] - times[0])
			if distance(v, predicted) > margin*(s.negligible(i)+tail+jitter) {
				return t, true
			}
		}
	}
	return 0, false
}

// lagrangeWeights returns those of the nodes at x, by the barycentric formula.
func lagrangeWeights(x float64) (weights [degree + 1]float64) {
	sum := 0.0
	for j, node := range nodes {
		if math.Abs(x-node) < 0x1p-60 {
			weights = [degree + 1]float64{}
			weights[j] = 1
			return weights
		}
		weights[j] = float64(1-2*(j%2)) / (x - node)
		if j == 0 || j == degree {
			weights[j] /= 2
		}
		sum += weights[j]
	}
	for j := range weights {
		weights[j] /= sum
	}
	return weights
}

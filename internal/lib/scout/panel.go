package scout

import "math"

// A panel is a stretch of time on which the signal is resolved.
type panel struct {
	start float64
	Limit
	longestStep float64
	hasKink     bool // at its start, which is a listed time
}

const (
	degree = 8
	// widestShare is the widest gap between the nodes of a panel, sin(π/8)/2, rounded up.
	widestShare = 0.2
	// growth keeps that gap below a tenth of the time since the panels were narrow.
	growth = 1.4
	// After a jump the panels start again so much narrower, since what follows may be as short as a gap was.
	afterJump = 1.0 / 8
	// A kink would take twenty halvings to resolve. After this many, what is left below this share of the
	// range is for the solver's own control.
	kinkHalvings, kinkShare = 6, 1e-3
)

// nodes are Chebyshev's extreme points on the interval from 0 to 1. tailWeights give the last two coefficients.
var nodes, tailWeights = func() (nodes [degree + 1]float64, weights [2][degree + 1]float64) {
	for j := range nodes {
		angle := math.Pi * float64(j) / degree
		nodes[j] = (1 - math.Cos(angle)) / 2
		weights[0][j], weights[1][j] = 2*math.Cos((degree-1)*angle)/degree, math.Cos(degree*angle)/degree
		if j == 0 || j == degree {
			weights[0][j] /= 2
			weights[1][j] /= 2
		}
	}
	return nodes, weights
}()

// resolution returns the spacing of the times near t that can be told apart, in a run of this length.
func (s *Scout) resolution(t float64) float64 { return 0x1p-52 * max(math.Abs(t), 0x1p-10*s.widestGap) }

// nextPanel returns the panel that starts where the last one ended.
func (s *Scout) nextPanel() panel {
	start := s.covered
	s.width = max(min(s.width, s.widestGap/widestShare), 16*s.resolution(start))
	p := panel{start: start, Limit: Limit{End: min(start+s.width, s.to)}}
	if start < s.found && s.found < p.End { // lest the panels miss what the search has found
		p.End = s.found
	}
	s.read(s.samples[0], s.earliest)
	for halvings := 0; ; {
		times := s.sample(p)
		roughness, shareOfRange, worst := s.roughness(p)
		width := p.End - start
		if roughness > 1 {
			if jump, ok := s.findJump(times, worst); ok {
				if !s.learnRounding(jump, worst) {
					p.Limit = jump
				}
				continue
			}
			if listed, ok := s.middleListed(times[0], times[degree]); ok {
				p.Limit = Limit{End: listed}
				continue
			}
			isKink := halvings >= kinkHalvings && shareOfRange <= kinkShare
			if !isKink && width > 16*s.resolution(start) {
				halvings++
				p.Limit = Limit{End: start + width/2}
				s.width = width / 2
				continue
			}
		}
		if missed, ok := s.firstListedMiss(times); ok {
			p.Limit = Limit{End: missed}
			continue
		}
		// The tail grows as the seventh power of the width.
		halves := max(1, math.Pow(roughness, -1.0/(degree-1)))
		// A polynomial has no tail, but a step over all of it may see only its ends.
		isBent, hasKink := s.shape(times)
		if isBent || hasKink {
			halves = 1
		}
		p.longestStep = max(halves*width/2, 4*s.resolution(start))
		p.hasKink = hasKink && s.isListed(start)
		s.finish(p)
		return p
	}
}

// An end is what a channel did in the last panel.
type end struct{ slope, bend, width float64 }

// shape reports whether the samples, read at the given times, leave their chord, and whether they start with another
// slope than the last panel ended with. It then takes their own ends.
func (s *Scout) shape(times [degree + 1]float64) (isBent, hasKink bool) {
	width := times[degree] - times[0]
	for i, before := range s.ends {
		at := func(j int) float64 { return s.samples[j][i] }
		bend := 0.0
		for j, t := range times {
			bend = max(bend, math.Abs(at(j)-at(0)-(at(degree)-at(0))*((t-times[0])/width)))
		}
		// The slopes are those of the outermost gaps, which a bend changes too.
		turn := math.Abs((at(1)-at(0))/(times[1]-times[0]) - before.slope)
		ofBends := 2 * (bend/width + before.bend/before.width)
		isBent = isBent || bend > s.negligible(i)
		hasKink = hasKink || (turn-ofBends)*width > 4*s.negligible(i)
		// A bend that begins or ends there is a kink in the slope.
		own, earlier := bend/(width*width), before.bend/(before.width*before.width)
		hasKink = hasKink || bend > s.negligible(i) && earlier < own/100 || before.bend > s.negligible(i) && own < earlier/100
		s.ends[i] = end{(at(degree) - at(degree-1)) / (times[degree] - times[degree-1]), bend, width}
	}
	return isBent, hasKink
}

// finish makes p the last panel.
func (s *Scout) finish(p panel) {
	s.covered, s.earliest = p.End, p.End
	copy(s.last, s.samples[degree])
	if p.IsJump {
		clear(s.ends)
		s.earliest = p.After
		s.width = max(s.width*afterJump, min(s.width, (p.End-p.start)*afterJump))
		return
	}
	s.width += (growth - 1) * (p.End - p.start)
}

// sample reads the signal at all the nodes of a panel but the first, and returns their times.
func (s *Scout) sample(p panel) (times [degree + 1]float64) {
	latest := p.End
	if p.IsJump {
		latest = p.Before
	} else if p.End == s.to {
		_, latest = Inside(s.from, s.to)
	}
	times[0] = s.earliest
	for j := 1; j <= degree; j++ {
		times[j] = max(s.earliest, min(p.start+nodes[j]*(p.End-p.start), latest))
		s.read(s.samples[j], times[j])
	}
	return times
}

// tail returns the size of the last two coefficients of a channel's interpolant, and how far its samples spread.
func (s *Scout) tail(channel int) (tail, spread float64) {
	var tails [2]float64
	first := s.samples[0][channel]
	for j, sample := range s.samples {
		spread = max(spread, distance(sample[channel], first))
		tails[0] += tailWeights[0][j] * (sample[channel] - first)
		tails[1] += tailWeights[1][j] * (sample[channel] - first)
	}
	return math.Abs(tails[0]) + math.Abs(tails[1]), spread
}

// roughness returns the largest tail of a channel's interpolant over what is negligible, the like over the
// channel's range, and that channel.
func (s *Scout) roughness(p panel) (worst, shareOfRange float64, channel int) {
	for i, c := range s.channels {
		tail, spread := s.tail(i)
		if spread == 0 {
			continue
		}
		if math.IsInf(spread, 1) {
			return spread, spread, i
		}
		// The nodes' times are rounded, which on a slope looks like noise. A jump must still stand out from that.
		jitter := spread * min(0.02, 8*s.resolution(p.End)/(p.End-p.start))
		if own := tail / (s.negligible(i) + jitter); own > worst {
			worst, channel = own, i
		}
		shareOfRange = max(shareOfRange, tail/(c.hi-c.lo))
	}
	return worst, shareOfRange, channel
}

// findJump bisects the gap over which a channel changes most. Across a jump that change does not shrink.
func (s *Scout) findJump(times [degree + 1]float64, channel int) (jump Limit, ok bool) {
	gap, size := 0, 0.0
	for j := range degree {
		if change := distance(s.samples[j][channel], s.samples[j+1][channel]); change > size {
			gap, size = j, change
		}
	}
	before, after := times[gap], times[gap+1]
	old := s.samples[gap][channel]
	fresh := s.samples[gap+1][channel]
	middle := s.middle
	for {
		t := before + (after-before)/2
		if before < 0 && after > 0 {
			t = 0
		}
		if t <= before || t >= after || after-before < 0x1p-30*s.resolution(0) {
			break
		}
		s.read(middle, t)
		if distance(old, middle[channel]) >= distance(middle[channel], fresh) {
			after = t
			fresh = middle[channel]
		} else {
			before = t
			old = middle[channel]
		}
		if distance(old, fresh) < size/4 {
			return jump, false
		}
	}
	// "t > T" and "t ≥ T" differ by one number. A listed one, or else the even one, is the likelier to be T.
	jump = Limit{End: before, IsJump: true, Before: before, After: after}
	if s.isListed(after) || math.Float64bits(before)%2 == 1 && !s.isListed(before) || before <= s.covered {
		jump.End = after
	}
	return jump, before < after
}

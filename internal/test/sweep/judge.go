package sweep

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/triexp/triexp/heat"
)

// A Verdict says how the solver did.
type Verdict string

// The verdicts exclude one another.
const (
	Right    Verdict = "right"
	Wrong    Verdict = "wrong"    // beyond the promise times the amplification, below 0, or steady where nothing is
	Stalled  Verdict = "stalled"  // the solver failed where the reference finished
	Unjudged Verdict = "unjudged" // the reference did not finish
	Doubtful Verdict = "doubtful" // the reference neither settled nor clearly failed to, or a perturbed run did not finish
)

// A Report is the verdict on one problem, with its grounds.
type Report struct {
	Verdict Verdict
	// Share is the error over the plain promise, and Amplification what perturbed runs have shown so far,
	// for the output and field where their ratio is largest.
	Share, Amplification float64
	Remark               string // says where that is, or what else is amiss
	Stats                heat.Stats
	Err                  error // of the solver
	ReferenceSteps       int
	SolverTime, Time     time.Duration // Time includes the reference
	Detail               string        // has lines for each output and field
}

// String returns r on one line, without Detail.
func (r Report) String() string {
	return fmt.Sprintf("share %.3g, amplification %.3g, %s; solver at t=%.3g after %d steps, %d rejected, %d calls; reference %d steps; error: %v",
		r.Share, r.Amplification, r.Remark, r.Stats.Time, r.Stats.Steps, r.Stats.Rejected, r.Stats.Evaluations, r.ReferenceSteps, r.Err)
}

// Judge runs the reference and the solver on p. It keeps the reference's answers in the directory cache,
// unless that is empty. The error is one of writing there.
func (p *Problem) Judge(cache string) (Report, error) {
	began := time.Now()
	a, found := p.load(cache)
	if !found {
		a = p.consult(p.options())
		a.Amplification = slices.Repeat([]point{{1, 1, 1}}, len(a.Outputs))
	}
	before := a
	r := Report{Verdict: Unjudged, Amplification: 1, ReferenceSteps: a.Steps}
	switch {
	case a.Outputs != nil:
		p.judgeOutputs(&r, &a)
	case a.Restive:
		p.judgeRestive(&r)
	case p.steady:
		r.Verdict = Doubtful
	}
	r.Time = time.Since(began)
	if found && a.Kicks == before.Kicks && a.Tightened == before.Tightened {
		return r, nil
	}
	return r, p.store(cache, a)
}

func (p *Problem) runSolver(r *Report, steps int) [][]float64 {
	began := time.Now()
	got := p.attempt(steps)
	r.SolverTime = time.Since(began)
	r.Stats = got.stats
	r.Err = got.err
	return got.states
}

// judgeRestive judges Steady where it should fail. It gets few steps, since it may well use them all.
func (p *Problem) judgeRestive(r *Report) {
	states := p.runSolver(r, maxSteps/25)
	r.Remark = "the reference does not settle"
	switch {
	case r.Err != nil:
		r.Verdict = Right
	case p.leaves(states[0]):
		r.Verdict = Wrong
		r.Remark += ", and leaves the solver's state"
	default:
		r.Verdict = Doubtful
	}
}

func (p *Problem) judgeOutputs(r *Report, a *answer) {
	const stepsPerRadauStep = 20 // of formulas of a lower order, on a long oscillation
	states := p.runSolver(r, max(maxSteps, stepsPerRadauStep*a.Steps))
	p.compare(r, states, a)
	if r.Err != nil {
		r.Verdict = Stalled
		return
	}
	if r.Share > 1 && !a.Tightened {
		p.tighten(a)
		p.compare(r, states, a)
	}
	if remark := p.checkSigns(states, a); remark != "" {
		r.Verdict = Wrong
		r.Remark = remark
		return
	}
	for r.Share > r.Amplification && a.Kicks < kicks && !a.Doubtful {
		p.amplify(a)
		p.compare(r, states, a)
	}
	switch {
	case r.Share <= r.Amplification:
		r.Verdict = Right
	case a.Doubtful:
		r.Verdict = Doubtful
	default:
		r.Verdict = Wrong
	}
}

// compare finds the output and field that are furthest beyond the promise. Amplification counts only
// where the plain promise is exceeded.
func (p *Problem) compare(r *Report, states [][]float64, a *answer) {
	r.Share = 0
	r.Amplification = 1
	worst := 0.0
	var detail strings.Builder
	for i, state := range states {
		want := a.Outputs[i]
		want.State = p.expand(want.State)
		d := p.distances(state, want)
		for f := range p.fields {
			share := d[f] / 10
			if math.IsNaN(share) {
				share = math.Inf(1)
			}
			amplification := a.Amplification[i][f]
			where := fmt.Sprintf("field %d at t=%.3g", f, want.Time)
			got, exact := p.field(state, f), p.field(want.State, f)
			fmt.Fprintf(&detail, "%s: share %.3g, amplification %.3g, peak %.3g\n", where, share, amplification, want.Peaks[f])
			fmt.Fprintf(&detail, "  solver    %s\n  reference %s\n", summary(got), summary(exact))
			rank := share
			if share > 1 {
				rank = 1 + share/amplification
			}
			if rank > worst {
				worst = rank
				r.Share = share
				r.Amplification = amplification
				r.Remark = where
			}
		}
	}
	r.Detail = detail.String()
}

func summary(u []float64) string {
	return fmt.Sprintf("from %.9g to %.9g, starting %.9g", slices.Min(u), slices.Max(u), u[:min(len(u), 6)])
}

// checkSigns describes the first value of a concentration that is more than its tolerance below 0, if any.
func (p *Problem) checkSigns(states [][]float64, a *answer) string {
	if p.signed {
		return ""
	}
	for i, state := range states {
		for f := range p.fields {
			u := p.field(state, f)
			want := a.Outputs[i]
			// Where errors are amplified the solver's field may be far larger than the reference's, and so is its tolerance.
			want.Peaks[f] = max(want.Peaks[f], largest(u))
			limit := max(p.tolerance(want, f), absoluteTolerance(want, f)+p.relativeTolerance()*largest(u))
			if least := slices.Min(u); least < -limit {
				return fmt.Sprintf("SIGN: field %d at t=%.3g is %.3g, %.3g tolerances below 0", f, want.Time, least, -least/limit)
			}
		}
	}
	return ""
}

package sweep

import (
	"math"
	"reflect"
	"testing"

	"github.com/triexp/triexp/internal/test/reference"
	"github.com/triexp/triexp/internal/test/trial"
)

// onePoint returns Nagumo's equation at one point, from the given distance above its threshold.
func onePoint(distance float64) *Problem {
	p := &Problem{unit: 1, fastest: 1, slowest: 1, times: []float64{20}}
	p.chemistry = nagumo(trial.NewRand(), 1)
	p.grid = grid{counts: []int{1}, rings: []bool{false}, flat: []bool{false}}
	p.model = reference.Model{Fields: []reference.Field{{Axes: p.axes()}}, Reactions: p.reactions}
	p.start = []float64{p.parameters[0] + distance}
	return p
}

// At the threshold a, an error grows at the rate a·(1 − a). At the stable state 1 it does not grow.
func TestAmplification(t *testing.T) {
	unstable := onePoint(0)
	threshold := unstable.parameters[0]
	for p, want := range map[*Problem]float64{unstable: math.Exp(20 * threshold * (1 - threshold)), onePoint(1 - threshold): 1} {
		a := p.consult(p.options())
		a.Amplification = []point{{1}}
		for range kicks {
			p.amplify(&a)
		}
		if got := a.Amplification[0][0]; math.Abs(got/want-1) > 0.02 {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestCompareAndSigns(t *testing.T) {
	p := onePoint(0)
	a := answer{Outputs: []reference.Output{{State: []float64{0}, Peaks: point{1}}}, Amplification: []point{{1}}}
	var r Report
	p.compare(&r, [][]float64{{2e-8}}, &a)
	if math.Abs(r.Share-2) > 1e-9 {
		t.Errorf("twice the promise has the share %v", r.Share)
	}
	if p.checkSigns([][]float64{{-2e-9}}, &a) == "" || p.checkSigns([][]float64{{-0.5e-9}}, &a) != "" {
		t.Error("the limit below 0 is not the tolerance")
	}
}

func TestCacheKeepsAnswers(t *testing.T) {
	p := onePoint(0.1)
	dir := t.TempDir()
	want := p.consult(p.options())
	if err := p.store(dir, want); err != nil {
		t.Fatal(err)
	}
	if got, found := p.load(dir); !found || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if _, found := onePoint(0.2).load(dir); found {
		t.Error("found the answer to another problem")
	}
}

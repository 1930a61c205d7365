package main

import (
	"slices"
	"testing"
)

func TestOnlyCrankNicolsonTurnsNegative(t *testing.T) {
	if least := slices.Min(crankNicolson.spike(1)); !(least < -0.1) {
		t.Errorf("Crank–Nicolson falls only to %v", least)
	}
	for _, m := range []method{psi8, exponential} {
		for steps := 1; steps <= 3; steps++ {
			if u := m.spike(steps); !(slices.Min(u) >= 0 && slices.Max(u) > 0.1) {
				t.Errorf("%s after %d steps: %v", m.name, steps, u)
			}
		}
	}
}

package main

import (
	"math"
	"strings"
	"testing"
)

func TestTheRejectedFlagIsNamed(t *testing.T) {
	for want, err := range map[string]error{
		"-spot 0:":     check(call{1, 0, 1, 1}, 0),
		"-strike -1:":  check(call{-1, 0, 1, 1}, 1),
		"-rate NaN:":   check(call{1, math.NaN(), 1, 1}, 1),
		"-sigma +Inf:": check(call{1, 0, math.Inf(1), 1}, 1),
		"-t 0:":        check(call{1, 0, 1, 0}, 1),
	} {
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

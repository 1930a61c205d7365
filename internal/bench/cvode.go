package main

import (
	"bytes"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/triexp/triexp/internal/lib/scalar"
)

//go:embed peers/cvode.c
var cvodeSource string

// A cvodeJob is the arguments of peers/cvode.c, and its input.
type cvodeJob struct {
	arguments        []string
	start, reference []float64
}

// run compiles the program, and skips it if that fails.
func (job cvodeJob) run(skipped map[string]bool, report reporter) error {
	folder, err := os.MkdirTemp("", "cvode")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	program := filepath.Join(folder, "cvode")
	compile := exec.Command("cc", "-O3", "-march=native", "-x", "c", "-", "-o", program, "-lsundials_cvode", "-lm")
	compile.Stdin = strings.NewReader(cvodeSource)
	if compile.Run() != nil {
		skipped["CVODE"] = true
		return nil
	}
	command := exec.Command(program, job.arguments...)
	command.Stdin = bytes.NewReader(scalar.Bytes(slices.Concat(job.start, job.reference)))
	command.Env, command.Stderr = append(os.Environ(), keepMemory), os.Stderr
	output, err := command.Output()
	if err != nil {
		return fmt.Errorf("cvode.c: %w", err)
	}
	numbers := make([]float64, 1+len(job.start))
	copy(scalar.Bytes(numbers), output)
	return report("CVODE", 1e9*numbers[0], numbers[1:])
}

package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"

	"github.com/triexp/triexp/internal/lib/fault"
)

//go:embed peers.py
var script string

// keepMemory stops glibc from giving freed arrays back to the system. Otherwise the page
// faults on SciPy's temporaries can take five times as long as its work.
const keepMemory = "GLIBC_TUNABLES=glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=4000000000:glibc.malloc.hugetlb=1"

// A pythonJob is the header that peers.py reads, and the arrays that follow it.
type pythonJob struct {
	N, Dims, Values, Taps int
	Entries               [3][2]float64
	Seconds               float64
	x, weights            []float64
}

func newPythonJob(x, weights []float64, n, dims int, entries ...complex128) *pythonJob {
	job := &pythonJob{N: n, Dims: dims, Values: len(x), Taps: len(weights), Seconds: budget.Seconds(), x: x, weights: weights}
	for i, v := range entries {
		job.Entries[i] = [2]float64{real(v), imag(v)}
	}
	return job
}

// run calls report for each Python peer, and adds to skipped what is not installed.
func (job *pythonJob) run(skipped map[string]bool, report func(name string, nanoseconds float64, answer []float64) error) error {
	if job == nil {
		return nil
	}
	if exec.Command(*python, "-c", "import numpy").Run() != nil {
		skipped["SciPy (expm_multiply, oaconvolve, DST)"], skipped["OpenCV (sepFilter2D)"] = true, true
		return nil
	}
	input := append(fault.Must(json.Marshal(job)), '\n')
	input = fault.Must(binary.Append(fault.Must(binary.Append(input, binary.LittleEndian, job.x)), binary.LittleEndian, job.weights))
	command := exec.Command(*python, "-c", script)
	command.Env = append(os.Environ(), keepMemory)
	command.Stdin, command.Stderr = bytes.NewReader(input), os.Stderr
	data, err := command.Output()
	if err != nil {
		return fmt.Errorf("peers.py: %w", err)
	}
	for output := bytes.NewBuffer(data); output.Len() > 0; {
		var header struct {
			Name, Skipped string
			Seconds       float64
		}
		text, _ := output.ReadBytes('\n') // a short line fails just below
		if err := json.Unmarshal(text, &header); err != nil {
			return fmt.Errorf("peers.py: %w", err)
		}
		if header.Skipped != "" {
			skipped[header.Skipped] = true
			continue
		}
		answer := make([]float64, job.Values)
		if err := binary.Read(output, binary.LittleEndian, answer); err != nil {
			return fmt.Errorf("peers.py: %w", err)
		}
		if err := report(header.Name, 1e9*header.Seconds, answer); err != nil {
			return err
		}
	}
	return nil
}

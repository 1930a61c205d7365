// Package readme tests the program in the README.
package readme

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

func TestProgramPrintsWhatItSays(t *testing.T) {
	if testing.Short() {
		t.Skip("runs the go command")
	}
	text, err := os.ReadFile("../../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	match := regexp.MustCompile("(?s)```go\r?\n(.*?// prints ([^\r\n]*).*?)```").FindSubmatch(text)
	if match == nil {
		t.Fatal("the README has no program that says what it prints")
	}
	program := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(program, match[1], 0o600); err != nil {
		t.Fatal(err)
	}
	output, err := exec.Command("go", "run", program).CombinedOutput()
	if err != nil || string(output) != string(match[2])+"\n" {
		t.Errorf("got %q and the error %v, want %q", output, err, match[2])
	}
}

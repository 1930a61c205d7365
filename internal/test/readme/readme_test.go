// Package readme tests the programs in the README and the recipes in docs.
package readme

import (
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	_ "gonum.org/v1/gonum/optimize" // for go.sum, since a recipe imports it
)

func goBlocks(t *testing.T, page string, least int) (blocks []string) {
	if testing.Short() {
		t.Skip("runs the go command")
	}
	text, err := os.ReadFile(filepath.Join("../../..", page))
	for _, match := range regexp.MustCompile("(?s)```go\r?\n(.*?)```").FindAllStringSubmatch(string(text), -1) {
		blocks = append(blocks, match[1])
	}
	if err != nil || len(blocks) < least {
		t.Fatalf("%s has %d blocks of Go, want %d or more; error: %v", page, len(blocks), least, err)
	}
	return blocks
}

func checkPrintsWhatItSays(t *testing.T, program string) {
	want := ""
	for _, match := range regexp.MustCompile("// prints ([^\r\n]*)").FindAllStringSubmatch(program, -1) {
		want += match[1] + "\n"
	}
	file := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(file, []byte(program), 0o600); err != nil {
		t.Fatal(err)
	}
	if output, err := exec.Command("go", "run", file).CombinedOutput(); err != nil || want == "" || string(output) != want {
		t.Errorf("got\n%s\nand the error %v, want\n%s", output, err, want)
	}
}

func TestPrograms(t *testing.T) {
	for _, program := range goBlocks(t, "README.md", 2) {
		checkPrintsWhatItSays(t, program)
	}
}

// The first block has the helpers, and each of the others is a part of main.
func TestRecipes(t *testing.T) {
	const module, gonum = "github.com/triexp/triexp/", "gonum.org/v1/gonum/"
	blocks := goBlocks(t, "docs/recipes.md", 10)
	code, imports := blocks[0]+"func main() {\n{\n"+strings.Join(blocks[1:], "}\n{\n")+"}\n}\n", ""
	for _, pkg := range []string{
		"context", "fmt", "math", "math/rand/v2", "slices", gonum + "floats", gonum + "optimize", gonum + "stat", gonum + "stat/distuv",
		module + "bessel", module + "expm", module + "heat", module + "toeplitz",
	} {
		if strings.Contains(code, path.Base(strings.TrimSuffix(pkg, "/v2"))+".") {
			imports += fmt.Sprintf("import %q\n", pkg)
		}
	}
	checkPrintsWhatItSays(t, "package main\n"+imports+code)
}

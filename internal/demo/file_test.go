package demo

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestAFailedWriteKeepsTheFile(t *testing.T) {
	path, full := filepath.Join(t.TempDir(), "a.png"), errors.New("disk full")
	for _, c := range []struct {
		text, want string
		err        error
	}{{"old", "old", nil}, {"half", "old", full}, {"new", "new", nil}} {
		err := WriteFile(path, func(w io.Writer) error { fmt.Fprint(w, c.text); return c.err })
		got, _ := os.ReadFile(path)
		if files, _ := os.ReadDir(filepath.Dir(path)); err != c.err || string(got) != c.want || len(files) != 1 {
			t.Errorf("writing %q: got %v, %q and %v", c.text, err, got, files)
		}
	}
}

func TestAPrivateFileStaysPrivate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "result")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), WriteFile(path, func(io.Writer) error { return nil })); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(path); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("got %v and %v", info, err)
	}
}

func TestOutputsAreCheckedFirst(t *testing.T) {
	dir := t.TempDir()
	for name, want := range map[string]string{"a.PNG": "<nil>", "a.jpg": "PNG data", "no/a.png": "-png: cannot write", "": "a folder"} {
		var said bytes.Buffer
		flags := flag.NewFlagSet("", flag.ContinueOnError)
		flags.String("png", filepath.Join(dir, name), "")
		fmt.Fprint(&said, checkOutputs(flags, &said))
		if files, _ := os.ReadDir(dir); !strings.Contains(said.String(), want) || len(files) > 0 {
			t.Errorf("%q: got %q and the files %v, want %q", name, &said, files, want)
		}
	}
}

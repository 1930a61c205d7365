package demo

import (
	"bytes"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// checkOutputs tries the files that the flags -png and -gif name, so that no run is wasted.
func checkOutputs(flags *flag.FlagSet, warnings io.Writer) error {
	for _, format := range []string{"png", "gif"} {
		f := flags.Lookup(format)
		if f == nil || f.Value.String() == "" {
			continue
		}
		path := f.Value.String()
		if err := Writable(path); err != nil {
			return fmt.Errorf("-%s: %w", format, err)
		}
		if ext := filepath.Ext(path); ext != "" && !strings.EqualFold(ext, "."+format) {
			fmt.Fprintf(warnings, "warning: %s will hold %s data, whatever its name says\n", path, strings.ToUpper(format))
		}
	}
	return nil
}

var errTrial = errors.New("only a trial")

// Writable returns the reason why WriteFile cannot write to path, if there is one.
func Writable(path string) error {
	if err := WriteFile(path, func(io.Writer) error { return errTrial }); err != errTrial {
		return err
	}
	return nil
}

// WriteFile replaces a file by what write writes. If that fails, the old file stays.
func WriteFile(path string, write func(io.Writer) error) error {
	info, err := os.Stat(path)
	switch {
	case err != nil: // a new file, or a fault that creating one will name
	case info.IsDir():
		return fmt.Errorf("cannot write %s: it is a folder", path)
	case !info.Mode().IsRegular(): // a pipe or a device, which must not be replaced
		var data bytes.Buffer
		if err := write(&data); err != nil {
			return err
		}
		return os.WriteFile(path, data.Bytes(), 0o666)
	case info.Mode()&0o222 == 0:
		return fmt.Errorf("cannot write %s: it is read-only", path)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	file, err := os.OpenFile(filepath.Join(filepath.Dir(path), fmt.Sprintf(".%x.part", rand.Uint64())), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(file.Name())
	if info != nil {
		_ = file.Chmod(info.Mode()) // not every file system has modes
	}
	if err := cmp.Or(write(file), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

//go:build !unix && !wasm

package fault

func grants(int) bool { return true }

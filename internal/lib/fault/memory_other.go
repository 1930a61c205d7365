//go:build !unix

package fault

func grants(int) bool { return true }

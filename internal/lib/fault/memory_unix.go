//go:build unix

package fault

import "syscall"

// grants reports whether the system would give that much memory. The runtime asks in the same way, but
// ends the program if it is refused.
func grants(bytes int) bool {
	pages, err := syscall.Mmap(-1, 0, bytes, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	return err == nil && syscall.Munmap(pages) == nil
}

//go:build !linux && !darwin && !freebsd && !windows

package store

// diskSpace cannot tell on this system, so room never counts as short.
func diskSpace(string) (available, total int64, err error) { return unknownSpace, unknownSpace, nil }

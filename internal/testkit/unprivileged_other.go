//go:build !unix

package testkit

import "syscall"

// unprivileged changes nothing, since this system has no root.
func unprivileged(string) (syscall.SysProcAttr, error) { return syscall.SysProcAttr{}, nil }

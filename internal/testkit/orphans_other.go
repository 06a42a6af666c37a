//go:build !linux

package testkit

import (
	"os/exec"
	"syscall"
)

// endWithParent has no counterpart outside Linux.
func endWithParent(*exec.Cmd, syscall.Signal) {}

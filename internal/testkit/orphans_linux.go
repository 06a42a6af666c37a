package testkit

import (
	"os/exec"
	"syscall"
)

// endWithParent keeps a test that panics from leaving its servers running.
func endWithParent(cmd *exec.Cmd, signal syscall.Signal) {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = new(syscall.SysProcAttr)
	}
	cmd.SysProcAttr.Pdeathsig = signal
}

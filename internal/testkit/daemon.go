package testkit

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"syscall"
	"time"
)

// Daemon is a database server on a loopback port of its own, which it keeps
// when it is killed and started again.
type Daemon struct {
	Port int

	command func() *exec.Cmd
	ready   func() error
	// quit is the signal that ends it at once and leaves nothing behind.
	quit   syscall.Signal
	dir    string
	log    Output
	cmd    *exec.Cmd
	exited chan struct{}
}

func newDaemon(name string, quit syscall.Signal) (*Daemon, error) {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	d := &Daemon{Port: listener.Addr().(*net.TCPAddr).Port, quit: quit}
	d.dir, err = os.MkdirTemp("", "formsieve-"+name)
	return d, err
}

// Start returns once the server answers. It tries again if the server exits,
// as PostgreSQL does while the children of a killed one are still around.
func (d *Daemon) Start() error {
	err := errors.New("it keeps exiting")
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if !d.running() {
			cmd, exited := d.command(), make(chan struct{})
			cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = d.dir, &d.log, &d.log, time.Second
			endWithParent(cmd, d.quit)
			if err := cmd.Start(); err != nil {
				return err
			}
			d.cmd, d.exited = cmd, exited
			go func() {
				_ = cmd.Wait()
				close(exited)
			}()
		}
		if err = d.ready(); err == nil {
			return nil
		}
	}
	return fmt.Errorf("the server did not start: %w\n%.2000s", err, d.log.String())
}

func (d *Daemon) running() bool {
	select {
	case <-d.exited:
		return false
	default:
		return d.cmd != nil
	}
}

// Signal sends a signal without waiting.
func (d *Daemon) Signal(signal syscall.Signal) { _ = d.cmd.Process.Signal(signal) }

// Kill sends SIGKILL and waits.
func (d *Daemon) Kill() {
	d.Signal(syscall.SIGKILL)
	<-d.exited
}

// Close ends the server and deletes its files.
func (d *Daemon) Close() {
	if d.running() {
		d.Signal(d.quit)
		<-d.exited
	}
	_ = os.RemoveAll(d.dir)
}

package testkit

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// Build compiles formsieve into dir, as it is shipped, and returns its path.
func Build(dir string) (string, error) {
	binary := filepath.Join(dir, "formsieve")
	cmd := exec.CommandContext(context.Background(), "go", "build", "-o", binary, "github.com/formsieve/formsieve/cmd/formsieve")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, output)
	}
	return binary, nil
}

// Process is a server that runs as a child.
type Process struct {
	// URL is the first address that it printed.
	URL    string
	Stdout Output

	cmd    *exec.Cmd
	exited chan struct{}
	err    error
}

// StartServer runs cmd until it prints a line that ends in its address.
func StartServer(cmd *exec.Cmd) (*Process, error) {
	p := &Process{cmd: cmd, exited: make(chan struct{})}
	reader, writer := io.Pipe()
	cmd.Stdout = writer
	endWithParent(cmd, syscall.SIGKILL)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		p.err = cmd.Wait()
		_ = writer.Close()
		close(p.exited)
	}()

	timeout := time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() })
	defer timeout.Stop()
	output := bufio.NewReader(io.TeeReader(reader, &p.Stdout))
	line, err := output.ReadString('\n')
	go func() { _, _ = io.Copy(io.Discard, output) }()
	if err != nil {
		<-p.exited
		return nil, errors.Join(errors.New("the server did not start"), p.err)
	}
	p.URL = strings.TrimSpace(line[strings.LastIndexByte(line, ' ')+1:])
	return p, nil
}

// PID returns the process id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal without waiting.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Stop sends SIGTERM, and returns an error unless the process exits with 0.
func (p *Process) Stop() error {
	CloseIdleConnections()
	p.Signal(syscall.SIGTERM)
	return p.Wait()
}

// Wait returns how the process ended.
func (p *Process) Wait() error {
	<-p.exited
	return p.err
}

// Kill sends SIGKILL and waits.
func (p *Process) Kill() {
	p.Signal(os.Kill)
	<-p.exited
}

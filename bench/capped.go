package main

import (
	"fmt"
	"time"
)

const (
	memoryCapBytes = 512_000_000
	cappedTargetMB = 300
	visitorTarget  = time.Second
)

// startCappedNode runs the binary under a cap on memory, which also holds after
// a restart. limits are further options of prlimit, such as "--nofile=1024".
func (r *rig) startCappedNode(limits ...string) (*node, error) {
	n, err := r.startNode()
	if err != nil {
		return nil, err
	}
	n.launcher = append([]string{"prlimit", fmt.Sprint("--data=", memoryCapBytes)}, limits...)
	return n, n.restart(false)
}

// judgeUnderLoad runs load while a visitor posts every 100 ms. The server must
// live, stay under the target since it started, and give the visitor 201 in
// time. load returns a few words on what became of its own requests.
func (r *rig) judgeUnderLoad(name string, n *node, load func() (string, error)) error {
	stopVisitor, err := startVisitor(n)
	if err != nil {
		return err
	}
	outcome, loadErr := load()
	got, err := stopVisitor()
	if err != nil {
		return err
	}

	peak, err := memoryMB(n.PID(), "VmHWM")
	if err != nil {
		log := n.logText()
		r.judge(false, "%s: the server died; its log ends: %s", name, log[max(0, len(log)-300):])
		return nil //nolint:nilerr // a missed target, and the other loads still run
	}
	if loadErr != nil {
		return fmt.Errorf("%s: %w", name, loadErr)
	}
	r.judge(peak < cappedTargetMB && len(got.Failures) == 0 && got.Worst < visitorTarget,
		"%-38s peak %3.0f MB; visitor: %d of %d got 201, at worst in %4d ms (%d ms of server CPU); %s",
		name, peak, got.Count-len(got.Failures), got.Count, got.Worst.Milliseconds(), got.ServerCPU.Milliseconds(), outcome)
	if len(got.Failures) > 0 {
		fmt.Println("  the visitor's first failure:", got.Failures[0])
	}
	return nil
}

package main

import (
	"fmt"
	"net/http"
	"os"
	"strings"
)

const (
	addresses      = 1_000_000
	memoryTargetMB = 200
	idleTargetMB   = 110
)

// benchMemory posts from a million addresses, which overfills the counter
// table several times, while one sender is over a limit of an hour.
func benchMemory(r *rig) error {
	n, err := r.startNode()
	if err != nil {
		return err
	}
	idle, err := memoryMB(n.PID(), "VmRSS")
	if err != nil {
		return err
	}
	if _, err := n.api(http.MethodPatch, "", `{"settings":{"rate_limits":{"per_ip_hour":3,"on_exceed":"refuse"}}}`); err != nil {
		return err
	}
	sent := 0
	offend := func(count, status int) error {
		first := sent
		sent += count
		_, err := load{url: n.URL, count: count, status: status, request: func(buf []byte, i int) []byte {
			return appendPost(buf, addresses+(first+i)<<24, "") // one address, since only 24 bits make it
		}}.run()
		return err
	}
	if err := offend(3, http.StatusCreated); err != nil {
		return err
	}

	got, err := post(n.URL, 0, addresses, []string{""})
	if err != nil {
		return err
	}
	peak, err := memoryMB(n.PID(), "VmHWM")
	if err != nil {
		return err
	}
	fmt.Printf("%d addresses at %s\n", addresses, got)
	r.judge(idle < idleTargetMB, "idle memory: %.0f MB (target under %d)", idle, idleTargetMB)
	r.judge(peak < memoryTargetMB, "peak memory: %.0f MB (target under %d)", peak, memoryTargetMB)
	r.judge(offend(1, http.StatusTooManyRequests) == nil, "the sender who was over a limit is still refused")
	return n.expectInbox(addresses + 3)
}

// memoryMB reads a figure from Linux's status file of a process.
func memoryMB(pid int, figure string) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	kibibytes, err := figureAfter(string(status), figure+":")
	return kibibytes * 1024 / 1e6, err
}

func figureAfter(text, label string) (figure float64, err error) {
	_, rest, _ := strings.Cut(text, label)
	_, err = fmt.Sscan(rest, &figure)
	return figure, err
}

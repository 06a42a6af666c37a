package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"
)

const (
	// visitorMode runs this program as the visitor. In the load's own process,
	// its waits would include the queue of the load's thousands of goroutines.
	visitorMode      = "visit-until-eof"
	firstWatchedPost = 1 << 22
)

// visits is what the visitor met with.
type visits struct {
	Count    int
	Failures []string
	Worst    time.Duration
	// ServerCPU is the processor time that the server got during the worst wait.
	// If it is far less than that wait, other programs had the processors.
	ServerCPU time.Duration
}

// startVisitor returns once the visitor is posting. stop ends it, and returns its findings.
func startVisitor(n *node) (stop func() (visits, error), err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(context.Background(), self, visitorMode, n.URL, strconv.Itoa(n.PID()))
	input, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	output, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	_, err = output.Read(make([]byte, 1))
	return func() (got visits, err error) {
		_ = input.Close() // if it has ended, decoding fails
		if err := json.NewDecoder(output).Decode(&got); err != nil {
			return got, err
		}
		return got, cmd.Wait()
	}, err
}

// visitUntilEOF posts at once and then every 100 ms, without waiting for replies.
func visitUntilEOF(url, pid string) error {
	stop := make(chan struct{})
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		close(stop)
	}()
	fmt.Println()
	var got visits
	var mu sync.Mutex
	var posting sync.WaitGroup
	ticker := time.NewTicker(visitorPause)
	defer ticker.Stop()
	for number := firstWatchedPost; ; number++ {
		posting.Go(func() {
			start, startCPU := time.Now(), cpuTime(pid)
			err := visitOnce(url, number)
			took, tookCPU := time.Since(start), cpuTime(pid)-startCPU
			mu.Lock()
			defer mu.Unlock()
			got.Count++
			if took > got.Worst {
				got.Worst = took
				got.ServerCPU = tookCPU
			}
			if err != nil {
				got.Failures = append(got.Failures, err.Error())
			}
		})
		select {
		case <-ticker.C:
		case <-stop:
			posting.Wait()
			return json.NewEncoder(os.Stdout).Encode(got)
		}
	}
}

// visitOnce posts on a new connection, as a new visitor does, and never tries again.
func visitOnce(url string, number int) error {
	conn, err := dial(url, 30*time.Second)
	if err != nil {
		return err
	}
	defer conn.Close()
	if _, err := conn.Write(appendPost(nil, number, "")); err != nil {
		return err
	}
	status, err := readStatus(conn)
	if err == nil && status != http.StatusCreated {
		return fmt.Errorf("status %d", status)
	}
	return err
}

// cpuTime is a process's user and system time, or 0 if it has gone.
func cpuTime(pid string) time.Duration {
	const userField, systemField, tick = 13, 14, 10 * time.Millisecond
	stat, _ := os.ReadFile("/proc/" + pid + "/stat")
	fields := strings.Fields(string(stat))
	if len(fields) <= systemField {
		return 0
	}
	user, _ := strconv.Atoi(fields[userField])
	system, _ := strconv.Atoi(fields[systemField])
	return time.Duration(user+system) * tick
}

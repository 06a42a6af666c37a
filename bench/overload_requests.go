package main

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
)

const (
	megabyte = 1_000_000
	// holdTime is how long a load that never finishes keeps its connections.
	holdTime = 4 * time.Second
	// spoolTargetMB is the default budget, and one upload more.
	spoolTargetMB = (256 + 25) << 20 / megabyte
	acceptHTML    = "Accept: text/html\r\n"
)

// requestLoad is many clients at once, each on a connection of its own.
type requestLoad struct {
	name    string
	clients int
	// oneAddress makes them all one sender.
	oneAddress bool
	// line is the method and the path, and "" for a client that sends nothing.
	line, headers, contentType string
	body                       []byte
	// missing is how many more bytes are declared than sent.
	missing int
	// reads says that a client waits for its reply. The others just hold on.
	reads bool
	// overCeiling uses up the sender's requests first.
	overCeiling bool
	openFiles   int
}

// requestOverloads are the loads that requests and connections make, each also ten times over.
func requestOverloads() []overloadCase {
	quotes := append([]byte("message="), bytes.Repeat([]byte(`"`), megabyte)...)
	words := enquiry(1, megabyte, "")
	file := strings.Repeat("x", 8*megabyte)
	upload := []byte(testkit.FilePart("a", "a.pdf", file) + testkit.FilePart("b", "b.pdf", file) + testkit.FilePart("c", "c.pdf", file))
	var manyHeaders strings.Builder
	for i := range 7000 {
		fmt.Fprintf(&manyHeaders, "h%x:1\r\n", i)
	}
	const contact = "POST /f/contact"
	var cases []overloadCase
	for _, load := range []requestLoad{
		{name: "unread 429 pages", clients: 60, oneAddress: true, overCeiling: true, line: contact, headers: acceptHTML, body: quotes},
		{name: "unread 413 pages", clients: 60, line: contact, headers: acceptHTML, body: slices.Concat(quotes, quotes)},
		{name: "submissions of 1 MB", clients: 200, line: contact, body: words, reads: true},
		{name: "submissions of 30 kB", clients: 200, line: contact, body: enquiry(1, 30_000, ""), reads: true},
		{name: "unfinished bodies, one sender", clients: 190, oneAddress: true, line: "POST /submit", body: slices.Concat(words, words, words), missing: 1},
		{name: "unfinished bodies, many senders", clients: 190, line: "POST /submit", body: slices.Concat(words, words, words), missing: 1},
		{name: "unfinished uploads, one sender", clients: 30, oneAddress: true, line: contact, contentType: testkit.MultipartType, body: upload, missing: 1000},
		{name: "unfinished uploads, many senders", clients: 30, line: contact, contentType: testkit.MultipartType, body: upload, missing: 1000},
		{name: "requests of 7,000 headers", clients: 200, line: contact, headers: manyHeaders.String(), missing: 1},
		{name: "idle connections", clients: 10_000},
		{name: "idle connections, 1,024 files", clients: 10_000, openFiles: 1024},
	} {
		for _, times := range []int{1, 10} {
			scaled := load
			scaled.clients *= times
			cases = append(cases, overloadCase{fmt.Sprintf("%d %s", scaled.clients, load.name), scaled.run})
		}
	}
	return cases
}

func (l requestLoad) run(r *rig, name string) error {
	var limits []string
	if l.openFiles > 0 {
		limits = append(limits, fmt.Sprint("--nofile=", l.openFiles))
	}
	n, err := r.startCappedNode(limits...)
	if err != nil {
		return err
	}
	if l.overCeiling {
		if err := exceedCeiling(n.URL); err != nil {
			return err
		}
	}
	return r.judgeUnderLoad(name, n, func() (string, error) {
		switch {
		case l.line == "":
			return holdIdle(n.URL, l.clients)
		case l.reads:
			return l.submit(n)
		}
		return l.hold(r, n)
	})
}

// exceedCeiling makes requests as sender 0 until it gets 429.
func exceedCeiling(url string) error {
	for range 1000 {
		status, _, err := call(http.MethodGet, url+"/f/contact/token", "", "X-Forwarded-For", addressOf(0).String())
		if err != nil || status == http.StatusTooManyRequests {
			return err
		}
	}
	return errors.New("the sender never got 429")
}

// send writes the request of client number i. The server may refuse it before its end.
func (l requestLoad) send(conn net.Conn, i int) {
	if l.oneAddress {
		i = 0
	}
	contentType := l.contentType
	if contentType == "" {
		contentType = urlencoded
	}
	// Over loopback, the clients' own buffers would use up the server's share of the system's TCP memory.
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetWriteBuffer(64 << 10)
	}
	head := fmt.Appendf(appendHead(nil, l.line, i), "Content-Type: %s\r\nContent-Length: %d\r\n", contentType, len(l.body)+l.missing)
	buffers := net.Buffers{head, []byte(l.headers + "\r\n"), l.body}
	_, _ = buffers.WriteTo(conn)
}

// submit fails unless each client is stored or told to try again, and the store agrees.
func (l requestLoad) submit(n *node) (string, error) {
	statuses := make([]int, l.clients)
	errs := make([]error, l.clients)
	var clients sync.WaitGroup
	for i := range l.clients {
		clients.Go(func() {
			conn, err := dial(n.URL, 2*time.Minute)
			if err != nil {
				errs[i] = err
				return
			}
			defer conn.Close()
			l.send(conn, i)
			statuses[i], _ = readStatus(conn) // 0 stands for a connection that was cut
		})
	}
	clients.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	others := maps.Clone(counts)
	maps.DeleteFunc(others, func(status, _ int) bool {
		return status == http.StatusCreated || status == http.StatusServiceUnavailable || status == 0
	})
	if len(others) > 0 || counts[http.StatusCreated] == 0 {
		errs = append(errs, fmt.Errorf("replies by status: %v", counts))
	}
	return fmt.Sprintf("%d got 201, %d got 503, %d were cut", counts[http.StatusCreated], counts[http.StatusServiceUnavailable], counts[0]), errors.Join(errs...)
}

// hold sends the requests, reads nothing, and watches the disk that uploads take.
func (l requestLoad) hold(r *rig, n *node) (string, error) {
	errs := make([]error, l.clients)
	over := make(chan struct{})
	var clients sync.WaitGroup
	for i := range l.clients {
		clients.Go(func() {
			conn, err := dial(n.URL, time.Minute)
			if err != nil {
				errs[i] = err
				return
			}
			defer conn.Close()
			clients.Go(func() { l.send(conn, i) })
			<-over
		})
	}
	var spooled float64
	for end := time.Now().Add(holdTime); time.Now().Before(end); time.Sleep(100 * time.Millisecond) {
		if l.contentType == testkit.MultipartType {
			spooled = max(spooled, spooledMB(n.PID()))
		}
	}
	close(over)
	clients.Wait()
	if l.contentType != testkit.MultipartType {
		return "held for " + holdTime.String(), errors.Join(errs...)
	}
	if spooled == 0 || spooled > spoolTargetMB {
		r.judge(false, "uploads took %.0f MB of disk (target above 0, and at most %d)", spooled, spoolTargetMB)
	}
	return fmt.Sprintf("%.0f MB of disk at most", spooled), errors.Join(errs...)
}

// spooledMB adds up the uploads that a process has open. They have no names in any folder.
func spooledMB(pid int) float64 {
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid)) // the pattern is valid
	var total int64
	for _, descriptor := range descriptors {
		target, _ := os.Readlink(descriptor) // it may have been closed since
		info, err := os.Stat(descriptor)
		if err == nil && strings.Contains(target, store.WorkPrefix) {
			total += info.Size()
		}
	}
	return float64(total) / megabyte
}

// holdIdle opens connections as fast as it can, and sends nothing. It keeps the
// newest 10,000 open, since this process has a limit on descriptors too.
func holdIdle(url string, count int) (string, error) {
	open := make([]net.Conn, min(count, 10_000))
	defer func() {
		for _, conn := range open {
			closeAtOnce(conn)
		}
	}()
	start := time.Now()
	for i := range count {
		closeAtOnce(open[i%len(open)])
		conn, err := dial(url, time.Minute)
		if err != nil {
			return "", err
		}
		open[i%len(open)] = conn
	}
	took := time.Since(start)
	time.Sleep(time.Second)
	return fmt.Sprintf("opened in %.1f s", took.Seconds()), nil
}

// closeAtOnce leaves no socket in TIME_WAIT, which would use up the ports.
func closeAtOnce(conn net.Conn) {
	if tcp, ok := conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
		_ = tcp.Close()
	}
}

package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const connections = 64

// load is a fixed number of requests. It speaks HTTP by hand: a full client
// would take CPU from both servers alike, and so flatter the slower one.
type load struct {
	url   string
	count int
	// request appends request number i to buf.
	request func(buf []byte, i int) []byte
	status  int
	// alsoStatus, if set, is as good as status.
	alsoStatus int
	// reply, if set, sees each body, which it must not keep.
	reply func(i int, body []byte)
}

type result struct {
	perSecond float64
	p99       time.Duration
}

// run fails on any reply with another status than the expected one.
func (l load) run() (result, error) {
	var next atomic.Int64
	var wg sync.WaitGroup
	latencies, errs := make([]time.Duration, l.count), make([]error, connections)
	start := time.Now()
	for c := range connections {
		wg.Go(func() {
			if errs[c] = l.drive(&next, latencies); errs[c] != nil {
				next.Store(int64(l.count))
			}
		})
	}
	wg.Wait()
	elapsed := time.Since(start)
	slices.Sort(latencies)
	return result{perSecond: float64(l.count) / elapsed.Seconds(), p99: latencies[l.count*99/100]}, errors.Join(errs...)
}

func (l load) drive(next *atomic.Int64, latencies []time.Duration) error {
	conn, err := new(net.Dialer).DialContext(context.Background(), "tcp", strings.TrimPrefix(l.url, "http://"))
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(20 * time.Minute)); err != nil {
		return err
	}
	reader := bufio.NewReader(conn)
	var request, body []byte
	for i := int(next.Add(1) - 1); i < l.count; i = int(next.Add(1) - 1) {
		request = l.request(request[:0], i)
		start := time.Now()
		if _, err := conn.Write(request); err != nil {
			return err
		}
		var status int
		if status, body, err = readReply(reader, body); err != nil {
			return err
		}
		if status != l.status && status != l.alsoStatus {
			return fmt.Errorf("status %d: %s", status, body)
		}
		if latencies[i] = time.Since(start); l.reply != nil {
			l.reply(i, body)
		}
	}
	return nil
}

func readReply(reader *bufio.Reader, buf []byte) (status int, body []byte, err error) {
	length := 0
	for {
		line, err := reader.ReadSlice('\n')
		if err != nil {
			return 0, nil, err
		}
		line = bytes.TrimSpace(line)
		if len(line) == 0 {
			break
		}
		if rest, ok := bytes.CutPrefix(line, []byte("HTTP/1.1 ")); ok {
			status, _ = strconv.Atoi(string(rest[:3]))
		} else if rest, ok := bytes.CutPrefix(line, []byte("Content-Length: ")); ok {
			length, _ = strconv.Atoi(string(rest))
		}
	}
	body = slices.Grow(buf[:0], length)[:length]
	_, err = io.ReadFull(reader, body)
	return status, body, err
}

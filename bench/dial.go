package main

import (
	"bufio"
	"context"
	"net"
	"strings"
	"time"
)

// dial connects to a server. All use of the connection must end within timeout.
func dial(url string, timeout time.Duration) (net.Conn, error) {
	dialer := net.Dialer{Timeout: timeout}
	conn, err := dialer.DialContext(context.Background(), "tcp", strings.TrimPrefix(url, "http://"))
	if err != nil {
		return nil, err
	}
	return conn, conn.SetDeadline(time.Now().Add(timeout))
}

// readStatus reads one reply and returns its status.
func readStatus(conn net.Conn) (int, error) {
	status, _, err := readReply(bufio.NewReader(conn), nil)
	return status, err
}

//go:build !linux

package limits

import "net"

// limitUnsent leaves the system's buffers as they are.
func limitUnsent(net.Listener) {}

// hasUnread cannot tell here, so a connection is judged by its wait alone.
func hasUnread(net.Conn) bool { return false }

//go:build !linux

package limits

import "net"

// limitUnsent leaves the system's buffers as they are.
func limitUnsent(net.Listener) {}

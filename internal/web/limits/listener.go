package limits

import (
	"net"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/iprange"
)

// retryEvery is how often a full table is searched for a connection to close.
const retryEvery = 5 * time.Millisecond

// listener keeps the open connections within the limit.
type listener struct {
	net.Listener
	limiter   *Limiter
	closed    chan struct{}
	closeOnce sync.Once
}

// Accept makes room for a new connection by closing one that only waits. If
// all are at work, the newcomer waits, and those behind it in the system's backlog.
func (l *listener) Accept() (net.Conn, error) {
	inner, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	peer, _ := iprange.ParseAddr(inner.RemoteAddr().String())
	c := newConn(inner, l.limiter, senderKey(peer))
	table := l.limiter.conns
	for !table.makeRoom(now()) {
		select {
		case <-table.freed:
		case <-time.After(retryEvery):
		case <-l.closed:
			c.drop()
			return nil, net.ErrClosed
		}
	}
	c.awaitRequest()
	table.add(c)
	if !l.limiter.senders.Proxies.Contains(peer) {
		table.assign(c, c.peer)
	}
	return c, nil
}

func (l *listener) Close() error {
	l.closeOnce.Do(func() { close(l.closed) })
	return l.Listener.Close()
}

// Package limits bounds the memory, disk, time and connections that requests
// can hold, on every route of a server. docs/limits.md has the rules.
package limits

import (
	"cmp"
	"context"
	"net"
	"net/http"
	"net/netip"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/budget"
	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/metrics"
)

// The defaults of [Config].
const (
	defaultMemoryBytes = 64 << 20
	defaultDiskBytes   = 256 << 20
	defaultGrace       = 10 * time.Second
)

const (
	idleTimeout    = 2 * time.Minute
	maxHeaderBytes = 64 << 10
)

// ErrBusy is the error of reading a body for which there is no room.
var ErrBusy error = &app.Error{
	Code: app.Unavailable, RetryAfter: 5 * time.Second,
	Message: "The server is too busy for a request of this size just now. Nothing was saved. Please try again shortly.",
}

// Config sets the limits. A zero means the default.
type Config struct {
	// MemoryBytes and DiskBytes are for all the requests under way together.
	MemoryBytes, DiskBytes int64
	// Connections is lowered to what the limit on open files allows.
	Connections int
	// Grace is how long a request may take to arrive, a reply to be read, and
	// either to wait for room. Bodies and replies earn more time as they move.
	Grace time.Duration
}

// Senders tells whom a request counts against.
type Senders struct {
	// Proxies connect on behalf of many senders.
	Proxies iprange.Set
	// Of finds the sender behind any proxies. If nil, it is the peer.
	Of func(*http.Request) app.Sender
}

// Limiter applies the limits to one server.
type Limiter struct {
	grace    time.Duration
	senders  Senders
	conns    *connTable
	discards discardSchedule
	turns    chan struct{}

	// Memory is split so that no kind of request can starve another: small from
	// large, and what waits for a client from what only the server has to finish.
	smallArriving, smallWorking *budget.Pool
	largeArriving, largeWorking *budget.Pool
	replies, disk               *budget.Pool
}

// New returns a limiter with nothing under way.
func New(config Config, senders Senders) *Limiter {
	l := &Limiter{
		grace:   cmp.Or(config.Grace, defaultGrace),
		senders: senders,
		turns:   newTurns(),
		conns:   newConnTable(connectionLimit(config.Connections, openFileLimit())),
	}
	// Five pools have queues, which together must leave connections free.
	maxWaiters := max(1, l.conns.limit/6)
	newPool := func(bytes int64) *budget.Pool {
		return budget.NewPool(budget.Config{Bytes: bytes, MaxWaiters: maxWaiters, MaxWait: l.grace})
	}
	memory := cmp.Or(config.MemoryBytes, defaultMemoryBytes)
	l.smallArriving = newPool(memory / 8)
	l.smallWorking = newPool(memory / 8)
	l.largeArriving = newPool(memory / 4)
	l.largeWorking = newPool(memory / 4)
	l.replies = newPool(memory / 4)
	l.disk = newPool(cmp.Or(config.DiskBytes, defaultDiskBytes))
	return l
}

// Connections returns how many connections may be open at once.
func (l *Limiter) Connections() int { return l.conns.limit }

// Watch adds the limiter's figures to m.
func (l *Limiter) Watch(m *metrics.Metrics) {
	m.WatchBudget("small_arriving", l.smallArriving.Stats)
	m.WatchBudget("small_working", l.smallWorking.Stats)
	m.WatchBudget("large_arriving", l.largeArriving.Stats)
	m.WatchBudget("large_working", l.largeWorking.Stats)
	m.WatchBudget("replies", l.replies.Stats)
	m.WatchBudget("disk", l.disk.Stats)
	m.WatchConnections(l.conns.stats)
}

type connKey struct{}

// Server returns a server for handler, and the listener that it must serve in place of inner.
func (l *Limiter) Server(handler http.Handler, inner net.Listener) (*http.Server, net.Listener) {
	limitUnsent(inner)
	server := &http.Server{
		Handler:        l.wrap(handler),
		ReadTimeout:    l.grace,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: maxHeaderBytes,
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			return context.WithValue(ctx, connKey{}, c)
		},
		ConnState: trackState,
	}
	return server, &listener{Listener: inner, limiter: l, closed: make(chan struct{})}
}

func trackState(c net.Conn, state http.ConnState) {
	ours, _ := c.(*conn)
	switch state {
	case http.StateIdle:
		ours.awaitRequest()
	case http.StateClosed, http.StateHijacked:
		ours.finish()
	default:
	}
}

func (l *Limiter) senderOf(r *http.Request) string {
	if l.senders.Of == nil {
		peer, _ := iprange.ParseAddr(r.RemoteAddr)
		return senderKey(peer)
	}
	sender := l.senders.Of(r)
	return cmp.Or(sender.LimitKey, senderKey(sender.IP))
}

// senderKey counts IPv6 by /48, since one site can use any of its 65,536 /64s.
func senderKey(ip netip.Addr) string {
	ip = iprange.Clean(ip)
	if ip.Is6() {
		return iprange.Network(ip).String()
	}
	return ip.String()
}

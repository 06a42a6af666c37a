package limits

import (
	"bytes"
	"errors"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/budget"
)

const (
	// Headers cost their bytes several times over, and a map entry for each line.
	headerByteCost = 4
	headerLineCost = 128
	freeHeaderCost = 48 << 10

	// writeSlice is how often a blocked write looks at its progress.
	writeSlice = time.Second
)

// conn is a client's connection, and the [budget.Owner] of its request's claims.
type conn struct {
	net.Conn
	limiter *Limiter
	// peer is the sender key of the other end.
	peer string
	// sender is whom the connection counts against, or nil for a proxy's until
	// a request says. The table's mutex guards it.
	sender *connCount

	in, out pace
	// queued is set while the request asks a pool for room, and paused during a tarpit.
	queued, paused atomic.Bool
	// discarding is set once a request is being answered with its body unread,
	// and lingering once that answer has gone out.
	discarding, lingering atomic.Bool

	inHeaders   atomic.Bool
	headerCost  int64
	headerClaim *budget.Claim

	interrupted, dropped    chan struct{}
	interruptOnce, dropOnce sync.Once
}

func newConn(inner net.Conn, limiter *Limiter, peer string) *conn {
	return &conn{Conn: inner, limiter: limiter, peer: peer, interrupted: make(chan struct{}), dropped: make(chan struct{})}
}

// awaitRequest starts the wait for the next request's headers.
func (c *conn) awaitRequest() {
	if c.isInterrupted() {
		c.drop()
	}
	c.releaseHeaders()
	c.in.reset(c.limiter.grace, maxBodyGraces)
	c.out.reset(c.limiter.grace, maxReplyGraces)
	c.discarding.Store(false)
	c.in.begin(now())
	c.inHeaders.Store(true)
}

// beginRequest ends that wait.
func (c *conn) beginRequest() {
	c.inHeaders.Store(false)
	c.in.since.Store(0)
}

func (c *conn) releaseHeaders() {
	c.headerClaim.Release()
	c.headerClaim = nil
	c.headerCost = 0
}

// Read claims memory for unusually large headers as they arrive.
func (c *conn) Read(p []byte) (int, error) {
	// net/http watches for a hang-up with a read of one byte, on another goroutine.
	if len(p) == 1 || !c.inHeaders.Load() {
		return c.Conn.Read(p)
	}
	if c.headerCost > freeHeaderCost {
		if c.headerClaim == nil {
			c.headerClaim = c.limiter.smallArriving.Open(c.peer, headerByteCost*maxHeaderBytes, c)
		}
		if c.grow(c.headerClaim, c.headerCost) != nil {
			c.releaseHeaders()
			return 0, os.ErrDeadlineExceeded // on which net/http hangs up
		}
	}
	n, err := c.Conn.Read(p)
	c.headerCost += int64(headerByteCost*n + headerLineCost*bytes.Count(p[:n], []byte("\n")))
	return n, err
}

// Write gives every reply a deadline that renews as the client reads. It waits
// in slices, since a write that blocks tells of its progress only when it ends.
func (c *conn) Write(p []byte) (int, error) {
	written := 0
	for {
		start := now()
		_ = c.SetWriteDeadline(processStart.Add(start + min(c.out.credit, writeSlice))) // if it is closed, the write fails
		c.out.begin(start)
		n, err := c.Conn.Write(p[written:])
		c.out.end(start, now(), n)
		written += n
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return written, err
		}
		if c.out.credit <= 0 {
			c.limiter.conns.countSlowReader()
			c.drop()
			return written, err
		}
	}
}

// drop closes the connection, from any goroutine.
func (c *conn) drop() {
	c.Interrupt()
	c.dropOnce.Do(func() { close(c.dropped) })
	_ = c.Close() // it may be closed already
}

// finish gives back all that the connection held, once net/http is done with it.
func (c *conn) finish() {
	c.releaseHeaders()
	c.limiter.conns.remove(c)
}

func (c *conn) grow(claim *budget.Claim, size int64) error {
	c.queued.Store(true)
	defer c.queued.Store(false)
	if claim.Grow(size) != nil {
		return ErrBusy
	}
	return nil
}

// waiting reports whether the client is waited for, and how long it has made no progress.
func (c *conn) waiting(at time.Duration) (time.Duration, bool) {
	reading, isReading := c.in.waiting(at)
	writing, isWriting := c.out.waiting(at)
	return max(reading, writing), isReading || isWriting
}

// excuseWait restarts the clock of a connection that only seems to wait for its
// client, because the server has not got round to what was sent. It reports whether it did.
func (c *conn) excuseWait(at time.Duration) bool {
	since := c.in.since.Load()
	isReading := since != 0 && c.out.since.Load() == 0 && !c.paused.Load() && !c.discarding.Load()
	if !isReading || !hasUnread(c.Conn) {
		return false
	}
	c.in.since.CompareAndSwap(since, int64(at))
	return true
}

// State implements [budget.Owner].
func (c *conn) State() budget.State {
	waited, isWaiting := c.waiting(now())
	switch {
	case isWaiting && waited >= stalledAfter:
		return budget.Stalled
	case isWaiting || c.queued.Load():
		return budget.Waiting
	}
	return budget.Working
}

// Interrupt ends a read, a wait for room or a pause. The reply can still be sent.
func (c *conn) Interrupt() {
	c.interruptOnce.Do(func() {
		close(c.interrupted)
		_ = c.SetReadDeadline(processStart) // if it is closed, no read is left to end
	})
}

// Interrupted implements [budget.Owner].
func (c *conn) Interrupted() <-chan struct{} { return c.interrupted }

func (c *conn) isInterrupted() bool {
	select {
	case <-c.interrupted:
		return true
	default:
		return false
	}
}

// replyOwner owns the claim for a reply, which only hanging up can end.
type replyOwner struct{ *conn }

func (o replyOwner) Interrupt() { o.drop() }

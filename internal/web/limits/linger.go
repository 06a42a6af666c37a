package limits

import (
	"io"
	"sync"
	"time"
)

const (
	lingerTime = 5 * time.Second
	// All connections together discard lingerStep bytes each lingerInterval, some
	// 128 MB a second, so that refused bodies cannot take the processors.
	lingerStep     = 128 << 10
	lingerInterval = time.Millisecond
)

// CloseWrite is what net/http calls after it has refused a request that is still
// arriving. It discards the rest for a while: closing with bytes unread resets
// the connection, and a client that is still sending would never see the reply.
func (c *conn) CloseWrite() error {
	half, ok := c.Conn.(interface{ CloseWrite() error })
	if !ok {
		return nil
	}
	if err := half.CloseWrite(); err != nil {
		return err
	}
	c.lingering.Store(true)
	end := now() + lingerTime
	_ = c.SetReadDeadline(processStart.Add(end)) // if it is closed, the read fails
	for err := error(nil); err == nil; {
		select {
		case <-time.After(min(c.limiter.discards.next(now()), end) - now()):
			_, err = io.CopyN(io.Discard, c.Conn, lingerStep)
		case <-c.dropped:
			return nil
		}
	}
	return nil
}

// discardSchedule hands out turns to discard.
type discardSchedule struct {
	mu   sync.Mutex
	last time.Duration
}

// next returns the time of the caller's turn.
func (s *discardSchedule) next(at time.Duration) time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	// The cap forgets the turns of connections that have gone.
	s.last = min(max(at, s.last+lingerInterval), at+lingerTime)
	return s.last
}

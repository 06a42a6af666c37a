package limits

import (
	"context"
	"net/http"
	"time"

	"github.com/formsieve/formsieve/internal/budget"
)

// Request is the account of what one request holds. Reading its body and
// writing its reply keep the account, so most handlers never touch it.
type Request struct {
	limiter *Limiter
	conn    *conn
	// source is the request as net/http made it, whose body is not counted.
	source *http.Request
	sender string

	body  body
	reply replyWriter

	arriving, working, disk *budget.Claim
	// refused says that the request was denied room.
	refused bool
	hasTurn bool
}

type requestKey struct{}

// Of returns the account of a request that came through [Limiter.Server].
func Of(r *http.Request) *Request {
	request, _ := r.Context().Value(requestKey{}).(*Request)
	return request
}

func (l *Limiter) wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c, _ := r.Context().Value(connKey{}).(*conn)
		c.beginRequest()
		request := &Request{limiter: l, conn: c, source: r}
		request.body = body{request: request, expansion: defaultExpansion, ended: r.ContentLength == 0}
		request.reply = replyWriter{ResponseWriter: w, request: request}
		defer request.end()

		// A copy, since net/http looks at the type of the original's body.
		counted := r.WithContext(context.WithValue(r.Context(), requestKey{}, request))
		if r.ContentLength != 0 {
			counted.Body = &request.body
			l.conns.assign(c, request.senderKey())
		}
		next.ServeHTTP(&request.reply, counted)
	})
}

func (r *Request) senderKey() string {
	if r.sender == "" {
		r.sender = r.limiter.senderOf(r.source)
	}
	return r.sender
}

func (r *Request) open(pool *budget.Pool, expected int64) *budget.Claim {
	return pool.Open(r.senderKey(), expected, r.conn)
}

func (r *Request) grow(claim *budget.Claim, size int64) error {
	r.endTurn()
	err := r.conn.grow(claim, size)
	if err != nil {
		r.refused = true
	}
	return err
}

// Refused reports whether the request was denied room, and so must get [ErrBusy].
func (r *Request) Refused() bool { return r.refused }

// Pause waits for delay or until stop is closed. Meanwhile the request counts
// as waiting, so the pause ends early if others need what it holds.
func (r *Request) Pause(delay time.Duration, stop <-chan struct{}) {
	c := r.conn
	c.paused.Store(true)
	c.in.since.Store(int64(now()))
	select {
	case <-time.After(delay):
	case <-stop:
	case <-c.interrupted:
	case <-r.source.Context().Done():
	}
	c.in.since.Store(0)
	c.paused.Store(false)
}

func (r *Request) releaseBody() {
	r.endTurn()
	r.arriving.Release()
	r.working.Release()
	r.disk.Release()
}

func (r *Request) end() {
	r.reply.begin()
	r.releaseBody()
	if r.refused && !r.body.ended {
		// net/http discards a short rest, but an interruption left no time for it.
		_ = r.conn.SetReadDeadline(time.Now().Add(lingerTime)) // if it is closed, the read fails
	}
}

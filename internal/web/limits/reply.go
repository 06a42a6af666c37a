package limits

import (
	"cmp"
	"net/http"
)

const (
	// freeReplyBytes fit in net/http's own buffers.
	freeReplyBytes = 4 << 10
	// replyByteCost allows for the slack in the buffer that a reply was built in.
	replyByteCost = 2
)

// replyWriter claims memory for a reply for as long as the client takes to read it.
type replyWriter struct {
	http.ResponseWriter
	request *Request
	begun   bool
}

// begin ends the request's claims, so that a slow reader holds only its reply.
func (w *replyWriter) begin() {
	if w.begun {
		return
	}
	w.begun = true
	r := w.request
	r.releaseBody()
	r.body.err = cmp.Or(r.body.err, http.ErrBodyReadAfterClose)
	if r.refused || r.conn.isInterrupted() || r.limiter.conns.full.Load() {
		w.Header().Set("Connection", "close")
	}
	if !r.body.ended {
		// From here net/http waits for the rest of the body, to discard it.
		r.conn.discarding.Store(true)
		r.conn.in.begin(now())
	}
}

func (w *replyWriter) WriteHeader(status int) {
	w.begin()
	w.ResponseWriter.WriteHeader(status)
}

// Write never waits for room, since p is in memory already. Where there is
// none, other clients that are not reading lose their connections.
func (w *replyWriter) Write(p []byte) (int, error) {
	w.begin()
	if len(p) > freeReplyBytes {
		r := w.request
		claim := r.limiter.replies.Open(r.senderKey(), 0, replyOwner{r.conn})
		defer claim.Release()
		claim.Force(replyByteCost * int64(len(p)))
	}
	return w.ResponseWriter.Write(p)
}

// Unwrap serves [http.ResponseController].
func (w *replyWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

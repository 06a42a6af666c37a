package intake

import (
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/formsieve/formsieve/internal/formbody"
)

// minBytesPerSecond is slower than the poorest mobile link, and far faster
// than a client that trickles a body to tie up the server.
const minBytesPerSecond = 2048

// maxStall keeps a fast start from buying hours of silence.
const maxStall = time.Minute

var errCompressed = errors.New("Compressed bodies are not accepted. Send it without Content-Encoding.") //nolint:staticcheck,revive // a sentence for the sender

func (h *Handler) readBody(w http.ResponseWriter, r *http.Request, salvage bool, spool io.Writer) (formbody.Body, error) {
	if coding := r.Header.Get("Content-Encoding"); coding == "gzip" || coding == "deflate" || coding == "br" || coding == "zstd" {
		return formbody.Body{}, errCompressed
	}
	paced := &pacedReader{body: r.Body, conn: http.NewResponseController(w), deadline: time.Now().Add(h.BodyGrace)}
	return formbody.Read(paced, formbody.Options{ContentType: r.Header.Get("Content-Type"), Length: r.ContentLength, Salvage: salvage, Spool: spool})
}

// pacedReader moves the connection's deadline on as bytes arrive. The server's
// ReadTimeout sets the first one.
type pacedReader struct {
	body     io.Reader
	conn     *http.ResponseController
	deadline time.Time
}

func (p *pacedReader) Read(b []byte) (int, error) {
	n, err := p.body.Read(b)
	// After the last byte, a deadline would cancel the request instead.
	if err == nil {
		p.deadline = p.deadline.Add(time.Duration(n) * time.Second / minBytesPerSecond)
		if latest := time.Now().Add(maxStall); p.deadline.After(latest) {
			p.deadline = latest
		}
		_ = p.conn.SetReadDeadline(p.deadline) // without support, the server's deadline stands
	}
	return n, err
}

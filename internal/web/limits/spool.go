package limits

import "io"

const (
	// maxUploadBytes is what a body of unknown length is expected to spool.
	maxUploadBytes = 25 << 20
	diskStep       = 64 << 10
	// Files are stored a part at a time, and the database's driver copies each.
	storedPartBytes  = 512 << 10
	storedPartCopies = 3
)

// Spool is where a request's files wait on disk.
type Spool interface {
	io.Writer
	// Close gives the space back, and may be called again.
	Close()
}

// CountFileBytes says that n of the bytes read were a file's, and did not stay in memory.
func (r *Request) CountFileBytes(n int) { r.body.fileBytes += int64(n) }

// Spool returns a writer that claims disk for all that it passes on to spool.
// If there is no room, it closes spool and returns [ErrBusy].
func (r *Request) Spool(spool Spool) io.Writer { return &spoolWriter{request: r, spool: spool} }

type spoolWriter struct {
	request          *Request
	spool            Spool
	written, claimed int64
}

func (w *spoolWriter) Write(p []byte) (int, error) {
	r := w.request
	if r.refused {
		return 0, ErrBusy
	}
	if r.disk == nil {
		r.disk = r.open(r.limiter.disk, r.expectedBytes(maxUploadBytes))
	}
	w.written += int64(len(p))
	if w.written > w.claimed {
		w.claimed = roundUp(w.written, diskStep)
		if err := r.grow(r.disk, w.claimed); err != nil {
			w.spool.Close()
			r.disk.Release()
			return 0, err
		}
	}
	return w.spool.Write(p)
}

// storingCost is the memory that storing the request's files will take.
func (r *Request) storingCost() int64 {
	if r.disk == nil {
		return 0
	}
	return storedPartCopies * min(r.body.fileBytes, storedPartBytes)
}

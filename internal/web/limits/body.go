package limits

import (
	"errors"
	"io"

	"github.com/formsieve/formsieve/internal/fields"
)

// Text is what a body holds besides the content of files. Only text stays in memory.
const (
	// FreeBytes of text need no claim: the limit on connections bounds them.
	FreeBytes = 4 << 10
	// smallBytes of text still count as a small request.
	smallBytes = 32 << 10
	// maxTextBytes is more than any route takes, and so bounds a pool's overdraft.
	maxTextBytes = 5 << 20

	// arrivingByteCost allows for the slack in a growing buffer.
	arrivingByteCost = 2
	// defaultExpansion is what parsing, scoring and storing multiply text by.
	defaultExpansion = 12

	// maxReadBytes arrive well within the grace at the minimum pace. That matters
	// because a read of a chunk ends only when its buffer is full.
	maxReadBytes = 8 << 10
	// Claims grow in steps, to spare the pools' locks.
	arrivingStep = 16 << 10
)

// body paces a request's body, and claims memory for what has really arrived.
// So a declared length reserves nothing, and a chunked body is no special case.
type body struct {
	request   *Request
	expansion int64

	readBytes, fileBytes int64
	// claimed is the size of the arriving claim, and large says which pool it is in.
	claimed int64
	large   bool

	ended, admitted bool
	err             error
}

func (b *body) textBytes() int64 { return b.readBytes - b.fileBytes }

// Read returns [ErrBusy] if there is no room. At the end of the body it also
// claims what working on it will take.
func (b *body) Read(p []byte) (int, error) {
	if b.err != nil {
		return 0, b.err
	}
	b.request.endTurn()
	n, err := b.readPaced(p[:min(len(p), maxReadBytes)])
	b.readBytes += int64(n)
	switch {
	case err == nil:
		err = b.claimArriving()
	case errors.Is(err, io.EOF):
		b.ended = true
		if b.request.Admit() != nil {
			err = ErrBusy
		}
	case b.request.conn.isInterrupted():
		b.request.refused = true
		err = ErrBusy
	}
	b.err = err
	if b.readBytes > smallBytes && (!b.admitted || b.request.refused) {
		b.request.takeTurn()
	}
	return n, err
}

func (b *body) readPaced(p []byte) (int, error) {
	c := b.request.conn
	start := now()
	_ = c.SetReadDeadline(processStart.Add(start + c.in.credit)) // if it is closed, the read fails
	// Only after the deadline is set, or that could undo an interruption.
	if c.isInterrupted() {
		return 0, ErrBusy
	}
	c.in.begin(start)
	n, err := b.request.source.Body.Read(p)
	c.in.end(start, now(), n)
	return n, err
}

// Close leaves the rest of the body to net/http.
func (b *body) Close() error { return nil }

func (b *body) claimArriving() error {
	r, text := b.request, b.textBytes()
	if text > maxTextBytes {
		return fields.ErrTooBig
	}
	if text <= FreeBytes {
		return nil
	}
	switch {
	case text > smallBytes && !b.large:
		r.arriving.Release()
		r.arriving = r.open(r.limiter.largeArriving, arrivingByteCost*r.expectedBytes(fields.MaxBytes*3))
		b.large = true
		b.claimed = 0
	case r.arriving == nil:
		r.arriving = r.open(r.limiter.smallArriving, arrivingByteCost*r.expectedBytes(smallBytes))
	}
	if arrivingByteCost*text <= b.claimed {
		return nil
	}
	b.claimed = roundUp(arrivingByteCost*text, arrivingStep)
	return r.grow(r.arriving, b.claimed)
}

// expectedBytes is the declared length, up to most, which a body of unknown length counts as.
func (r *Request) expectedBytes(most int64) int64 {
	if r.source.ContentLength < 0 {
		return most
	}
	return min(r.source.ContentLength, most)
}

func roundUp(n, step int64) int64 { return (n + step - 1) / step * step }

// SetExpansion says what the route multiplies a body by, before it is read.
func (r *Request) SetExpansion(factor int64) { r.body.expansion = factor }

// Admit claims the memory for working on what has been read, or returns [ErrBusy].
// The end of the body does that too, so it is for a parser that may stop short of it.
func (r *Request) Admit() error {
	b := &r.body
	if r.refused {
		return ErrBusy
	}
	if b.admitted {
		return nil
	}
	b.admitted = true
	r.endTurn()
	cost := b.expansion*b.textBytes() + r.storingCost()
	if cost > b.expansion*FreeBytes {
		pool := r.limiter.smallWorking
		if cost > defaultExpansion*smallBytes {
			pool = r.limiter.largeWorking
		}
		r.working = r.open(pool, cost)
		if err := r.grow(r.working, cost); err != nil {
			return err
		}
	}
	r.arriving.Release()
	return nil
}

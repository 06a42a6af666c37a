package sieve

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"strings"
	"time"
)

const (
	// doubleClickWindow is how long the same submission from the same sender, with
	// no token, counts as one.
	doubleClickWindow = 10 * time.Second
	// retryWindow is how long a submission that could not be stored keeps its ID for a retry.
	retryWindow = time.Hour
)

// once names a submission so that its repeats are recognised. The name covers
// the sender as well as the message, since many people give the same answer.
// With a token the ID derives from the name, so a retry finds its record even
// after the counters are lost.
func (e *Engine) once(p *post) Once {
	var buf []byte
	if p.token.state >= tokenStale {
		buf = append(buf, p.token.nonce[:]...)
	}
	buf = appendSized(buf, p.UserAgent)
	// A cached page hands one stale token to many people, so it identifies nobody.
	if p.token.state != tokenValid {
		buf = appendSized(buf, p.IP.String())
		buf = appendSized(buf, p.LimitKey)
		buf = p.appendCaptchaAnswers(buf)
	}
	digest := p.digest()
	name := e.sign("post", append(buf, digest[:]...))

	once := Once{Key: e.key("post", string(name[16:])), Window: e.rules.tokenLife()}
	switch p.token.state {
	case tokenValid:
		once.ID = newID(p.token.start, name)
	case tokenStale:
		// The page may stay cached for months, and the ID must not last as long.
		period := p.now.Truncate(once.Window)
		once.ID = newID(period, name)
	default:
		_, _ = rand.Read(name) // never fails
		once.ID = newID(p.now, name)
		once.Window = doubleClickWindow
	}
	return once
}

// appendCaptchaAnswers tells apart people who share an IP address: each has an answer of their own.
func (p *post) appendCaptchaAnswers(buf []byte) []byte {
	for _, f := range p.fields {
		if isCaptchaAnswer(f.Name) && !isEmpty(f.Value) {
			buf = appendSized(buf, f.Value)
		}
	}
	return buf
}

// digest covers what makes a message the same message. A form sends CRLF where a script sends LF.
func (p *post) digest() [sha256.Size]byte {
	size := len(p.FilesDigest) + 1
	for _, f := range p.fields {
		size += len(f.Name) + len(f.Value) + 4
	}
	buf := appendSized(make([]byte, 0, size), string(p.FilesDigest))
	for _, f := range p.fields {
		if f.role == Content || (f.role == Trap && !isEmpty(f.Value)) {
			buf = appendSized(appendSized(buf, f.Name), strings.ReplaceAll(f.Value, "\r\n", "\n"))
		}
	}
	return sha256.Sum256(buf)
}

// newID makes a version 7 UUID, whose leading time keeps a database's index
// writes close together.
func newID(at time.Time, random []byte) (id [16]byte) {
	binary.BigEndian.PutUint64(id[:], uint64(at.UnixMilli())<<16)
	copy(id[6:], random)
	id[6] = id[6]&0x0F | 0x70
	id[8] = id[8]&0x3F | 0x80
	return id
}

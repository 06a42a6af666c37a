package sieve

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"strings"
	"time"
)

// doubleClickWindow is how long the same post from the same address, with no
// token, counts as one.
const doubleClickWindow = 10 * time.Second

// once names a post so that its repeats are recognised. With a token the ID
// derives from the token and the message, so a retry finds its record even
// after the counters are lost.
func (e *Engine) once(p *post) Once {
	signed := p.token.state >= tokenStale
	var buf []byte
	if signed {
		buf = append(buf, p.token.nonce[:]...)
	}
	// A cached page hands one stale token to many people, so it identifies nobody.
	if p.token.state != tokenValid {
		buf = appendSized(appendSized(buf, p.IP.String()), p.LimitKey)
	}
	digest := p.digest()
	name := e.sign("post", append(buf, digest[:]...))

	once := Once{Key: e.key("post", string(name[16:])), Window: doubleClickWindow}
	if signed {
		once.Window = e.rules.tokenLife()
		once.ID = newID(p.token.start, name)
		return once
	}
	_, _ = rand.Read(name) // never fails
	once.ID = newID(p.now, name)
	return once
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

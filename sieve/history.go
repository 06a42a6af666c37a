package sieve

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"time"
)

// doubleClickWindow is how long the same post from the same address, with no
// token, counts as one.
const doubleClickWindow = 10 * time.Second

// purpose says how much of a trace judging a post leaves.
type purpose int

const (
	toPreview purpose = iota // none
	toAdvise                 // counts; the caller handles double clicks
	toStore                  // counts, and a double click is one post
)

// history is what the counters said about a post.
type history struct {
	tokenUses int
	passed    []passedLimit
	failed    bool

	id      [16]byte
	repeat  bool
	stepped []string
}

type passedLimit struct {
	limit *softLimit
	reset time.Duration
}

// consult spends the token, counts the post and spots a repeat, in one atomic
// step. deliverable says whether the post will reach the inbox unless the
// counters object.
func (e *Engine) consult(ctx context.Context, p *post, why purpose, deliverable bool) history {
	rate := p.rules.Layers.RateLimiting
	step := Always
	switch {
	case why == toPreview:
		step = Never
	case rate == On && p.rules.RateLimits.OnExceed == refuse:
		step = IfWithin // a post that is turned away spends nothing
	}

	usage := Usage{Counters: make([]Counter, 0, len(softLimits)+1)}
	limits := make([]*softLimit, 0, len(softLimits))
	for i := range softLimits {
		limit := &softLimits[i]
		allowed, subject := int(limit.max(p.rules.RateLimits)), limit.subject(p)
		if p.trusted || rate == Off || allowed == 0 || subject == "" {
			continue
		}
		c := Counter{Key: e.key(limit.setting, subject), Max: allowed, Window: limit.window, Step: step, Repeats: why == toAdvise}
		if limit.inboxOnly {
			c.Step = Never
			if deliverable && why != toPreview {
				c.Step = IfWithin
			}
		}
		usage.Counters, limits = append(usage.Counters, c), append(limits, limit)
	}
	spends := p.token.state == tokenValid && !p.trusted && p.rules.Layers.Timing != Off
	if spends {
		c := e.tokenCounter(p.token.token)
		c.Step = step
		usage.Counters = append(usage.Counters, c)
	}
	if why == toStore || (why == toAdvise && spends) {
		usage.Once = e.once(p)
		usage.Once.Step = step
	}

	h := history{id: usage.Once.ID}
	tally, err := e.options.Counters.Count(ctx, usage)
	if err != nil {
		h.failed = true
		return h
	}
	if tally.Repeat {
		h.id, h.repeat = tally.ID, true
	}
	for i, count := range tally.Counts {
		if count.Stepped {
			h.stepped = append(h.stepped, usage.Counters[i].Key)
		}
		switch {
		case i < len(limits) && count.Over:
			h.passed = append(h.passed, passedLimit{limit: limits[i], reset: count.Reset})
		case i == len(limits) && tally.Repeat && !count.Over:
			// Later messages have raised the count, but do not taint this one.
			h.tokenUses = 1
		case i == len(limits):
			h.tokenUses = count.N
		}
	}
	return h
}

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

// digest covers what makes a message the same message.
func (p *post) digest() [sha256.Size]byte {
	size := len(p.FilesDigest) + 1
	for _, f := range p.fields {
		size += len(f.Name) + len(f.Value) + 4
	}
	buf := appendSized(make([]byte, 0, size), string(p.FilesDigest))
	for _, f := range p.fields {
		if f.role == Content || (f.role == Trap && !isEmpty(f.Value)) {
			buf = appendSized(appendSized(buf, f.Name), f.Value)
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

func (e *Engine) key(kind, subject string) string {
	return e.options.Form + "\x00" + kind + "\x00" + subject
}

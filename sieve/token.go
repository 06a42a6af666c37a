package sieve

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"hash"
	"regexp"
	"strings"
	"time"
)

// A token is base64url of: a version byte, a nonce, the start and issue times
// in Unix milliseconds, and a MAC over those and the form.
const (
	tokenVersion = 1
	nonceSize    = 12
	payloadSize  = 1 + nonceSize + 8 + 8
	macSize      = 16
	// maxTokenUses allows a correction after the back button.
	maxTokenUses = 2
)

type token struct {
	nonce  [nonceSize]byte
	start  time.Time // when the form first appeared; renewal keeps it
	issued time.Time
}

// tokenState runs from the least useful token to the most. Evidence stores its numbers.
type tokenState int

const (
	tokenMissing tokenState = iota
	tokenForged
	tokenStale
	tokenValid
)

type postedToken struct {
	token
	state tokenState
}

// Token returns a signed token for the page to post back in [TokenField]. It
// is bound to the form and timed by the server's clock, and to no address.
//
// If renew is an unspent token of this form, even a stale one, the new token
// keeps its start time and the two are spent together. Anything else in renew
// is ignored.
func (e *Engine) Token(ctx context.Context, renew string) string {
	now := e.options.Now()
	t, ok := e.openToken(renew)
	if !ok || e.isSpent(ctx, t) {
		t.start = now
		_, _ = rand.Read(t.nonce[:]) // never fails
	}
	raw := append(make([]byte, 0, payloadSize+macSize), tokenVersion)
	raw = append(raw, t.nonce[:]...)
	raw = binary.BigEndian.AppendUint64(raw, uint64(t.start.UnixMilli()))
	raw = binary.BigEndian.AppendUint64(raw, uint64(now.UnixMilli()))
	return base64.RawURLEncoding.EncodeToString(append(raw, e.sign("token", raw)[:macSize]...))
}

func (e *Engine) isSpent(ctx context.Context, t token) bool {
	counter := e.tokenCounter(t)
	counter.Step = Never
	tally, err := e.options.Counters.Count(ctx, Usage{Counters: []Counter{counter}})
	return err == nil && tally.Counts[0].N > 1
}

// tokenCounter counts the different messages sent with a token. When its
// window ends, every token with this nonce is stale.
func (e *Engine) tokenCounter(t token) Counter {
	c := Counter{Key: e.key("token", string(t.nonce[:])), Max: maxTokenUses, Window: e.rules.tokenLife()}
	if e.rules.RequireToken {
		c.Max = 1 // a second message is held, so it must not count as delivered
	}
	return c
}

func (r *rules) tokenLife() time.Duration {
	return time.Duration(r.Timing.MaxFillSeconds * float64(time.Second))
}

// stateAt returns the state of a genuine token of some age.
func (r *rules) stateAt(age time.Duration) tokenState {
	if age > r.tokenLife() {
		return tokenStale
	}
	return tokenValid
}

func (e *Engine) openToken(s string) (t token, ok bool) {
	if len(s) != base64.RawURLEncoding.EncodedLen(payloadSize+macSize) {
		return t, false
	}
	raw, err := base64.RawURLEncoding.DecodeString(s)
	if err != nil || len(raw) != payloadSize+macSize || raw[0] != tokenVersion ||
		!hmac.Equal(raw[payloadSize:], e.sign("token", raw[:payloadSize])[:macSize]) {
		return t, false
	}
	copy(t.nonce[:], raw[1:])
	t.start = time.UnixMilli(int64(binary.BigEndian.Uint64(raw[1+nonceSize:])))
	t.issued = time.UnixMilli(int64(binary.BigEndian.Uint64(raw[1+nonceSize+8:])))
	return t, true
}

// frameworkToken matches the CSRF tokens that sites put in a field of the same
// name. They are no forgery, and count as no token, which a bot could send anyway.
var frameworkToken = regexp.MustCompile(`^(?:` + strings.Join([]string{
	`[A-Za-z0-9]{32}|[A-Za-z0-9]{40}|[A-Za-z0-9]{64}`,                          // Laravel, Django
	`[0-9a-f]{1,32}\.[\w-]{43}\.[\w-]{43,}|csrf-token`,                         // Symfony
	`[0-9a-fA-F]{32,128}|[0-9a-fA-F]{8}(?:-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}`, // random bytes, or a UUID
	`[\w+/-]{43}=?|[\w+/-]{86}(?:==)?`,                                         // 32 or 64 of them in base64
	`eyJ[\w-]+\.[\w-]+\.[\w-]+`,                                                // a JWT
}, "|") + `)$`)

// postedToken returns the best token among the fields.
func (e *Engine) postedToken(fields []Field, now time.Time) postedToken {
	var best postedToken
	for _, f := range fields {
		if (f.Name != TokenField && f.Name != spareTokenField) || isEmpty(f.Value) {
			continue
		}
		value := strings.TrimSpace(f.Value)
		t, ok := e.openToken(value)
		state := tokenForged
		if ok {
			state = e.rules.stateAt(now.Sub(t.issued))
		} else if frameworkToken.MatchString(value) {
			state = tokenMissing
		}
		if state > best.state {
			best = postedToken{token: t, state: state}
		}
	}
	return best
}

// sign binds data to a purpose and to this form. Each part but the last has
// its length before it, so no two inputs share an encoding.
func (e *Engine) sign(purpose string, data []byte) []byte {
	mac, isKept := e.macs.Get().(hash.Hash)
	if !isKept {
		mac = hmac.New(sha256.New, e.options.Key)
	}
	defer e.macs.Put(mac)
	mac.Reset()
	input := append(appendSized(appendSized(make([]byte, 0, 128), purpose), e.options.Form), data...)
	mac.Write(input)
	return mac.Sum(input[:0])
}

func appendSized(b []byte, s string) []byte {
	return append(binary.AppendUvarint(b, uint64(len(s))), s...)
}

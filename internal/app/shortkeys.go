package app

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"math"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// WordPress drops all but hexadecimal digits from a key, and then wants exactly
// twelve. That is 48 bits, so guesses are counted.
const (
	shortKeyLength          = 12
	maxGuesses, guessWindow = 10, 10 * time.Minute
	// triedFor is how long the same key from the same address is no new guess.
	triedFor = 7 * day
)

// newShortKey returns an ID that holds none of the key, which has no bits to spare.
func newShortKey() (key, id string) {
	secret := make([]byte, shortKeyLength/2)
	_, _ = rand.Read(secret) // never fails
	return hex.EncodeToString(secret), strings.ToLower("wp-" + rand.Text()[:keyIDLength-3])
}

func isShortKey(key string) bool {
	return len(key) == shortKeyLength && strings.Trim(key, "0123456789abcdef") == ""
}

// LooksLikeKey tells a key from the other things that can begin a host name.
func LooksLikeKey(text string) bool {
	return isShortKey(text) || (strings.HasPrefix(text, "fs-") && len(text) > 2*keyIDLength)
}

// findShortKey counts only keys that are new from an address. Sites share
// addresses, so one with a revoked key must not shut out the others, and one
// that guesses must not shut out those that already work.
func (a *App) findShortKey(ctx context.Context, from Sender, key string) (store.Key, error) {
	address := iprange.Key(from.IP)
	tried := sieve.Counter{Key: "tried\x00" + address + "\x00" + hashKey(key), Max: math.MaxInt32, Window: triedFor, Step: sieve.Never}
	// Counters that cannot be reached must not turn anyone away.
	if tally, err := a.Counters.Count(ctx, sieve.Usage{Counters: []sieve.Counter{tried}}); err != nil || tally.Counts[0].N > 1 {
		return a.findKey(ctx, key)
	}

	// The guess counts before it is looked up, so that a burst gets no more than a queue.
	guesses := sieve.Counter{Key: "guesses\x00" + address, Max: maxGuesses, Window: guessWindow, Step: sieve.IfWithin}
	tried.Step = sieve.IfWithin
	if tally, err := a.Counters.Count(ctx, sieve.Usage{Counters: []sieve.Counter{guesses, tried}}); err == nil && tally.Counts[0].Over {
		return store.Key{}, &Error{
			Code: RateLimited, RetryAfter: max(tally.Counts[0].Reset, time.Second),
			Message: "Too many wrong keys have come from this address. Try again in a few minutes.",
		}
	}
	found, err := a.findKey(ctx, key)
	// A lookup that failed stays a guess, or hanging up would mark a key as tried for free.
	if err == nil {
		_ = a.Counters.Uncount(ctx, []string{guesses.Key}) // at worst it counts as a guess
	} else if AsError(err).Code == Unauthorized {
		a.Log.Warn("a short key was wrong", "address", address)
	}
	return found, err
}

package outbox

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/store"
)

const (
	// The wait after a failure doubles from firstWait to longestWait, for maxRetryAge in all.
	firstWait, longestWait = 2 * time.Second, time.Hour
	maxRetryAge            = 3 * 24 * time.Hour
	maxAttempts            = 200
)

// longestWaits are the furthest ahead that this package makes anything due.
var longestWaits = store.LongestWaits{Untried: MaxPostpone, Retry: longestWait * 5 / 4, Pause: deliver.MaxRetryAfter}

// Cancel is the reason why a delivery is no longer wanted.
type Cancel string

func (c Cancel) Error() string { return string(c) }

// Postpone puts a delivery off, for at most MaxPostpone. It is no attempt, and no failure.
type Postpone time.Duration

// MaxPostpone is the longest [Postpone].
const MaxPostpone = 15 * time.Minute

func (Postpone) Error() string { return "postponed" }

// record notes an attempt and what comes next. It returns the failure, if it was one.
func record(d *store.Delivery, result error, now time.Time) *deliver.Failure {
	if wait, postponed := errors.AsType[Postpone](result); postponed {
		d.DueAt = now.Add(min(time.Duration(wait), MaxPostpone))
		return nil
	}
	skipClockJump(d, now)
	attempt := store.Attempt{At: now.UTC(), OK: result == nil}
	if result != nil {
		attempt.Error = deliver.OneLine(result.Error(), 400)
	}
	d.Attempts = append(d.Attempts[max(len(d.Attempts)+1-maxAttempts, 0):], attempt)
	if result == nil {
		d.State = store.Sent
		return nil
	}
	if _, cancelled := errors.AsType[Cancel](result); cancelled {
		d.State = store.Cancelled
		return nil
	}

	f, known := errors.AsType[*deliver.Failure](result)
	if !known {
		f = new(deliver.Failure)
	}
	d.Failures++
	if d.Failures == 1 {
		d.FailingSince = now
	}
	asked := f.RetryAfter
	if f.Refused {
		// A refusal pauses no lane, and only a pause may hold a delivery back for longer.
		asked = min(asked, longestWait)
	}
	wait := min(firstWait<<min(d.Failures-1, 20), longestWait)
	d.DueAt = now.Add(max(wait*3/4+rand.N(wait/2), asked))
	if f.Gone || now.Sub(d.FailingSince) >= maxRetryAge {
		d.State = store.Failed
	}
	return f
}

// skipClockJump leaves out of a delivery's three days a gap since its last attempt
// that no wait explains. The clock jumped or the server was off, so nothing was tried.
func skipClockJump(d *store.Delivery, now time.Time) {
	if d.Failures == 0 || len(d.Attempts) == 0 {
		return
	}
	gap := now.Sub(d.Attempts[len(d.Attempts)-1].At)
	if gap < 0 || gap > longestWaits.Pause+longestWait {
		d.FailingSince = d.FailingSince.Add(gap)
	}
}

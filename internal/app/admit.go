package app

import (
	"cmp"
	"context"
	"net/netip"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/sieve"
)

// Sender is where a request came from.
type Sender struct {
	IP netip.Addr
	// LimitKey, if set, stands in for IP in a form's limits. The ceiling and
	// the allow list never use it, since it rests on the sender's word.
	LimitKey string
}

// Admit counts a request to a form against the ceiling, and a post also
// against the form's own hard limit. The ceiling comes before any other error.
// The form is returned whenever it exists.
func (a *App) Admit(ctx context.Context, name string, from Sender, isPost bool) (*Form, error) {
	form, lookupErr := a.PublicForm(ctx, name)
	counters := []sieve.Counter{a.ceiling(from)}
	if isPost {
		counters = append(counters, form.hardLimit(from)...)
	}
	return form, cmp.Or(a.countRequest(ctx, counters...), lookupErr)
}

// AdmitSender is the first half of Admit, for a post that names its form only
// in its body: the ceiling is counted before any of that is read.
func (a *App) AdmitSender(ctx context.Context, from Sender) error {
	return a.countRequest(ctx, a.ceiling(from))
}

// AdmitPost is the second half, for a post that AdmitSender has let in.
func (a *App) AdmitPost(ctx context.Context, name string, from Sender) (*Form, error) {
	form, lookupErr := a.PublicForm(ctx, name)
	return form, cmp.Or(a.countRequest(ctx, form.hardLimit(from)...), lookupErr)
}

const ceilingKey = "ceiling\x00"

func (a *App) ceiling(from Sender) sieve.Counter {
	return sieve.Counter{Key: ceilingKey + iprange.Key(from.IP), Max: a.IPCeiling, Window: time.Minute}
}

// hardLimit is empty for a nil form, and for a sender on the allow list.
func (f *Form) hardLimit(from Sender) []sieve.Counter {
	if f == nil || f.Engine.Trusts(from.IP) {
		return nil
	}
	address := cmp.Or(from.LimitKey, iprange.Key(from.IP))
	return []sieve.Counter{{Key: f.ID + "\x00rate_limit\x00" + address, Max: f.rateLimit, Window: time.Minute, Step: sieve.IfWithin}}
}

// countRequest returns the error of the first counter that is over.
func (a *App) countRequest(ctx context.Context, counters ...sieve.Counter) error {
	if len(counters) == 0 {
		return nil
	}
	// Counters that cannot be reached must not turn anyone away.
	if tally, err := a.Counters.Count(ctx, sieve.Usage{Counters: counters}); err == nil {
		for i, counter := range counters {
			count := tally.Counts[i]
			if !count.Over {
				continue
			}
			over := &Error{Code: RateLimited, RetryAfter: count.Reset, Message: "Too many messages were sent from your network in a short time."}
			if strings.HasPrefix(counter.Key, ceilingKey) {
				over.Code = OverCeiling
			}
			return over
		}
	}
	return nil
}

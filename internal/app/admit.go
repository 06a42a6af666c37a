package app

import (
	"context"
	"net/netip"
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

	address := iprange.Key(from.IP)
	counters := []sieve.Counter{{Key: "ceiling\x00" + address, Max: a.IPCeiling, Window: time.Minute}}
	if isPost && form != nil && !form.Engine.Trusts(from.IP) {
		if from.LimitKey != "" {
			address = from.LimitKey
		}
		counters = append(counters, sieve.Counter{
			Key: form.ID + "\x00rate_limit\x00" + address, Max: form.rateLimit, Window: time.Minute, Step: sieve.IfWithin,
		})
	}
	// Counters that cannot be reached must not turn anyone away.
	if tally, err := a.Counters.Count(ctx, sieve.Usage{Counters: counters}); err == nil {
		for i, count := range tally.Counts {
			if count.Over {
				return form, &Error{
					Code: [...]Code{OverCeiling, RateLimited}[i], RetryAfter: count.Reset,
					Message: "Too many messages were sent from your network in a short time.",
				}
			}
		}
	}
	return form, lookupErr
}

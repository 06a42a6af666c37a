package sieve

import (
	"cmp"
	"context"
	"math"
	"time"
)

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
	// counts has the soft limits' counts above one.
	counts map[string]int
	failed bool

	// senders have sent this text. The offences came before this post.
	senders, addressOffences, networkOffences int

	id      [16]byte
	repeat  bool
	stepped []string
	onceKey string
}

type passedLimit struct {
	limit *softLimit
	reset time.Duration
}

// outlook is how a post fares unless the counters object.
type outlook struct {
	delivered, offends bool
}

// consult spends the token, counts the post and spots a repeat, in one atomic step.
func (e *Engine) consult(ctx context.Context, p *post, why purpose, o outlook) history {
	step := Always
	switch {
	case why == toPreview:
		step = Never
	case p.rules.Layers.RateLimiting == On && p.rules.RateLimits.OnExceed == refuse:
		step = IfWithin // a post that is turned away spends nothing
	}

	usage := Usage{Counters: make([]Counter, 0, 10)}
	// Each group of counters gets back its own part of the tally.
	add := func(counters ...Counter) span {
		usage.Counters = append(usage.Counters, counters...)
		return span{len(usage.Counters) - len(counters), len(usage.Counters)}
	}
	limits := make([]*softLimit, 0, len(softLimits))
	for i := range softLimits {
		if c, applies := e.limitCounter(p, &softLimits[i], why, step, o); applies {
			add(c)
			limits = append(limits, &softLimits[i])
		}
	}
	var token span
	spends := p.token.state == tokenValid && p.runs(layerTiming)
	if spends {
		c := e.tokenCounter(p.token.token)
		c.Step = step
		token = add(c)
	}
	undoable := len(usage.Counters)
	campaign := add(e.campaignCounters(p, step)...)
	offenceStep := Never
	if o.offends {
		offenceStep = step
	}
	record := add(e.offenceCounters(p.Submission, offenceStep)...)
	if why == toStore || (why == toAdvise && spends) {
		usage.Once = e.once(p)
		usage.Once.Step = step
	}

	h := history{id: usage.Once.ID, onceKey: usage.Once.Key}
	tally, err := e.options.Counters.Count(ctx, usage)
	if err != nil {
		h.failed = true
		return h
	}
	if tally.Repeat {
		h.id, h.repeat = tally.ID, true
	}
	for i, count := range tally.Counts[:undoable] {
		if count.Stepped {
			h.stepped = append(h.stepped, usage.Counters[i].Key)
		}
	}
	h.readLimits(p.rules.RateLimits, limits, tally.Counts)
	for _, count := range token.of(tally) {
		// Later messages raise the count, but do not taint a repeat of the first.
		if h.tokenUses = count.N; tally.Repeat && !count.Over {
			h.tokenUses = 1
		}
	}
	for _, count := range campaign.of(tally) {
		h.senders = max(h.senders, count.N)
	}
	if counts := record.of(tally); len(counts) > 0 {
		h.addressOffences, h.networkOffences = max(counts[0].N-1, 0), max(counts[1].N-1, 0)
	}
	return h
}

type span struct{ from, to int }

func (s span) of(t Tally) []Count { return t.Counts[s.from:s.to] }

func (e *Engine) limitCounter(p *post, limit *softLimit, why purpose, step Step, o outlook) (c Counter, applies bool) {
	allowed := int(limit.max(p.rules.RateLimits))
	if !p.runs(layerRate) || allowed == 0 {
		return c, false
	}
	subject := limit.subject(p)
	if limit.weak {
		allowed = math.MaxInt32 // or being over it would keep the other counters from stepping
	}
	if limit.inboxOnly {
		if step = Never; o.delivered && why != toPreview {
			step = IfWithin
		}
	}
	return Counter{Key: e.key(limit.setting, subject), Max: allowed, Window: limit.window, Step: step, Repeats: why == toAdvise}, subject != ""
}

func (h *history) readLimits(policy RateLimits, limits []*softLimit, counts []Count) {
	for i, limit := range limits {
		if counts[i].Over || (limit.weak && counts[i].N > int(limit.max(policy))) {
			h.passed = append(h.passed, passedLimit{limit: limit, reset: counts[i].Reset})
		}
		if counts[i].N > 1 {
			if h.counts == nil {
				h.counts = map[string]int{}
			}
			h.counts[limit.setting] = counts[i].N
		}
	}
}

func (e *Engine) key(kind, subject string) string {
	return e.options.Form + "\x00" + kind + "\x00" + subject
}

// sharedKey is key for what the forms of a workspace count together.
func (e *Engine) sharedKey(kind, subject string) string {
	return cmp.Or(e.options.Workspace, e.options.Form) + "\x00" + kind + "\x00" + subject
}

package sieve

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/formsieve/formsieve/sieve/internal/classifier"
)

// known is what the checks found out through the Options.
type known struct {
	SpamLikeness float64 `json:"spam,omitempty"`
	HamLikeness  float64 `json:"ham,omitempty"`
	SpamMeaning  float64 `json:"spam_meaning,omitempty"`
	HamMeaning   float64 `json:"ham_meaning,omitempty"`
	// Reading is the encoder's. LinearOnly says that there was no room for one.
	Reading    *classifier.Reading `json:"reading,omitempty"`
	LinearOnly bool                `json:"linear_only,omitempty"`
	// PageText has the hashes of the lines that the form knew as its own. The
	// next two say what was unusual for the form.
	PageText        []uint64 `json:"page_text,omitempty"`
	UnusualNoScript bool     `json:"unusual_no_script,omitempty"`
	UnusualLanguage string   `json:"unusual_language,omitempty"`
	Reports         int      `json:"reports,omitempty"`
	Listing         Listing  `json:"lists,omitzero"`
	Disposable      bool     `json:"disposable,omitempty"`
	Undeliverable   bool     `json:"no_mx,omitempty"`
}

// evidence is all that a score rests on apart from the post's content. Its JSON
// is a stored format.
type evidence struct {
	known
	Traps    [][2]string `json:"traps,omitempty"`
	Autofill []string    `json:"autofill,omitempty"`

	Token     tokenState `json:"token,omitempty"`
	TokenUses int        `json:"uses,omitempty"`
	// Milliseconds since the token's start, and since it was issued.
	Taken int64 `json:"taken,omitempty"`
	Age   int64 `json:"age,omitempty"`

	Behavior  *behavior `json:"behavior,omitempty"`
	Confirmed bool      `json:"confirmed,omitempty"`
	Hints     []Hint    `json:"hints,omitempty"`

	// Counts holds the soft limits' counts above one, by setting.
	Counts          map[string]int `json:"counts,omitempty"`
	Senders         int            `json:"senders,omitempty"`
	AddressOffences int            `json:"address,omitempty"`
	NetworkOffences int            `json:"network,omitempty"`
}

func (p *post) evidence() []byte {
	h := p.history
	ev := evidence{
		known: p.known, Hints: p.Hints, Behavior: p.behavior, Token: p.token.state, TokenUses: h.tokenUses, Counts: h.counts,
		AddressOffences: h.addressOffences, NetworkOffences: h.networkOffences,
	}
	if h.senders > 1 {
		ev.Senders = h.senders
	}
	if p.token.state >= tokenStale {
		ev.Taken, ev.Age = p.now.Sub(p.token.start).Milliseconds(), p.now.Sub(p.token.issued).Milliseconds()
	}
	for _, f := range p.fields {
		if f.role != Trap || isEmpty(f.Value) {
			continue
		}
		value := f.Value
		if p.holdsPassword(f) {
			value = "…"
		}
		if ev.Traps = append(ev.Traps, [2]string{f.Name, value}); p.looksAutofilled(f) {
			ev.Autofill = append(ev.Autofill, f.Name)
		}
	}
	encoded, _ := json.Marshal(ev) // only strings and finite numbers
	return encoded
}

// Replay judges a stored post as this engine's policy would have when it came.
// s has the fields of role [Content], and stored is the [Receipt]'s Evidence.
// It changes nothing and asks nobody, so a check that did not run then, such as
// MX, finds nothing now. The encoder runs only if the evidence is older than it.
func (e *Engine) Replay(ctx context.Context, s Submission, stored []byte) (Report, error) {
	ev, err := readEvidence(stored)
	if err != nil {
		return Report{}, err
	}
	return e.replay(ctx, s, ev), nil
}

func readEvidence(stored []byte) (ev evidence, err error) {
	if len(stored) > 0 {
		if err := json.Unmarshal(stored, &ev); err != nil {
			return ev, fmt.Errorf("sieve: stored evidence: %w", err)
		}
	}
	return ev, nil
}

func (e *Engine) replay(ctx context.Context, s Submission, ev evidence) Report {
	s.Fields = append(slices.Clip(s.Fields), Field{Name: autofillField, Value: strings.Join(ev.Autofill, ",")})
	for _, trap := range ev.Traps {
		s.Fields = append(s.Fields, Field{Name: trap[0], Value: trap[1]})
	}
	s.Hints = ev.Hints
	p, found := e.parse(s)
	p.options = &Options{Model: e.options.Model}
	p.profile = nil
	p.known = ev.known
	p.behavior = ev.Behavior
	p.replaying = true
	p.parseContent()
	defer p.content.release()
	p.classify()

	p.token = postedToken{state: ev.Token, token: token{start: p.now.Add(-time.Duration(ev.Taken) * time.Millisecond)}}
	if ev.Token >= tokenStale {
		p.token.state = e.rules.stateAt(time.Duration(ev.Age) * time.Millisecond)
	}
	p.history = history{tokenUses: ev.TokenUses, senders: ev.Senders, addressOffences: ev.AddressOffences, networkOffences: ev.NetworkOffences}
	for i := range softLimits {
		limit := &softLimits[i]
		if allowed := int(limit.max(e.rules.RateLimits)); allowed > 0 && ev.Counts[limit.setting] > allowed {
			p.history.passed = append(p.history.passed, passedLimit{limit: limit})
		}
	}
	found = runChecks(ctx, p, historyChecks, runChecks(ctx, p, postChecks, found))
	found = p.withUnusual(found)
	if ev.Confirmed {
		found = append(withoutProcedural(found), confirmedFinding)
	}
	return e.rules.weigh(found)
}

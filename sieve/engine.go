package sieve

import (
	"context"
	"crypto/rand"
	"errors"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/google/uuid"
)

// Options connect an [Engine] to its surroundings. All are optional.
type Options struct {
	// Form names the form. Tokens and counts of one form mean nothing to another.
	Form string
	// Workspace names the forms that share campaigns and senders' records,
	// through the same Counters. The default is this form alone.
	Workspace string
	// Signup says that the form registers people, so that fields such as "pass" and "pin" are passwords.
	Signup bool
	// Key signs tokens, and has at least 32 bytes. Keep it across restarts, or
	// the tokens of open pages will look forged. The default is a random key.
	Key []byte
	// Counters defaults to a new set from [NewMemoryCounters].
	Counters Counters
	// Resolver serves the MX check. Without one, no DNS question is ever asked.
	Resolver Resolver
	// Now defaults to [time.Now].
	Now func() time.Time
	// Model defaults to the embedded one.
	Model *Model
	// RunEncoder lets a busy server bound the encoder's work. It calls read, which
	// takes some milliseconds, or returns without, and then the linear experts
	// decide alone. doubtful says that reading could change the verdict. By
	// default every submission is read.
	RunEncoder func(doubtful bool, read func())

	// The rest are asked for each post, so they must be quick.

	// Lessons returns what the owner has taught so far, or nil.
	Lessons func() *Lessons
	// Profile returns what is normal for the form, or nil.
	Profile func() *Profile
	// Reports returns how many other owners have marked a near copy as spam.
	Reports func(Fingerprint) int
	// Listing looks an address up in the operator's lists.
	Listing func(netip.Addr) Listing
	// Disposable adds to the embedded list of throwaway mail domains. It is
	// asked about a domain, in lower-case ASCII, and about each of its parents.
	Disposable func(domain string) bool
}

// Engine scores the posts of one form. It is safe for concurrent use.
type Engine struct {
	rules   *rules
	options Options
	macs    sync.Pool // of hash.Hash, since keying one costs more than signing with it
}

const minKeySize = 32

// Validate returns an error that names every bad value by its JSON path.
func (p Policy) Validate() error {
	_, err := compile(p)
	return err
}

// New returns an engine for a policy, or the error of [Policy.Validate].
func New(policy Policy, options Options) (*Engine, error) {
	rules, err := compile(policy)
	if err != nil {
		return nil, err
	}
	if options.Key == nil {
		options.Key = make([]byte, minKeySize)
		_, _ = rand.Read(options.Key) // never fails
	}
	if len(options.Key) < minKeySize {
		return nil, errors.New("sieve: the signing key must have at least 32 bytes")
	}
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Counters == nil {
		options.Counters = NewMemoryCounters(options.Now)
	}
	return &Engine{rules: rules, options: options}, nil
}

// Receipt is the result of [Engine.Accept].
type Receipt struct {
	Report Report
	// Refusal is set if the policy turns the post away. Then nothing was spent
	// or counted, and there is no ID.
	Refusal *Refusal
	// ID is a UUID for the post. A double click or a retry gets the ID of the
	// first, so a store that ignores an ID it already has keeps one record.
	ID string
	// Repeat means that the ID was handed out before.
	Repeat bool
	// Category says what the message is about, if it is real: "sales",
	// "support", "billing", "job", "feedback" or "other".
	Category string
	// Evidence is JSON to store beside the post, for [Engine.Replay].
	Evidence []byte
	// Unconfirmed means that the policy requires a token and the post has no good
	// one. InDoubt means that a challenge could change what becomes of it, or
	// that there are grounds for one. [Engine.Confirm] settles both.
	Unconfirmed, InDoubt bool

	stepped []string
	// retry keeps the ID for the sender's next attempt.
	retry Once
}

// Refusal is something that the sender can put right.
type Refusal struct {
	// Field names the email field to correct. It is "" for a rate limit.
	Field string
	// RetryAfter is the wait that a rate limit asks for.
	RetryAfter time.Duration
	// Message is a sentence for the sender.
	Message string
}

// Score judges a post and changes nothing: no token is spent and no limit counts it.
func (e *Engine) Score(ctx context.Context, s Submission) Report {
	return e.judge(ctx, s, toPreview).Report
}

// Check judges a post that is handled elsewhere. It spends the token, and each
// call counts towards the soft limits.
func (e *Engine) Check(ctx context.Context, s Submission) Report {
	return e.judge(ctx, s, toAdvise).Report
}

// Accept judges a post that the caller is about to store. It spends the token
// and counts the post, unless it is a repeat or is refused. If storing then
// fails, call [Engine.Undo].
func (e *Engine) Accept(ctx context.Context, s Submission) Receipt {
	return e.judge(ctx, s, toStore)
}

// Undo gives back the token and the counts of a post that could not be stored.
// The next retry within an hour gets the same ID, in case the post was stored after all.
func (e *Engine) Undo(ctx context.Context, r Receipt) error {
	var keepErr error
	if r.retry.Key != "" {
		_, keepErr = e.options.Counters.Count(ctx, Usage{Once: r.retry})
	}
	if len(r.stepped) == 0 {
		return keepErr
	}
	return errors.Join(keepErr, e.options.Counters.Uncount(ctx, r.stepped))
}

// Trusts reports whether ip is on the form's allow list.
func (e *Engine) Trusts(ip netip.Addr) bool {
	return e.rules.allowedIPs.Contains(ip)
}

// judge runs every check whatever the others found, so that the time it takes
// says nothing about the verdict.
func (e *Engine) judge(ctx context.Context, s Submission, why purpose) Receipt {
	p, found := e.parse(s)
	p.parseContent()
	defer p.content.release()
	p.classify()
	p.compareWithProfile()
	found = slices.Clip(runChecks(ctx, p, postChecks, found))
	if e.rules.refusal(found) != nil {
		why = toPreview
	}

	// Some counters count only delivered posts and some only held ones, so they
	// must be told how this one fares if it has no history.
	alone := p.withUnusual(runChecks(ctx, p, historyChecks, found))
	hopeful := e.rules.weigh(alone)
	p.history = e.consult(ctx, p, why, outlook{
		delivered: hopeful.Action == Processed || hopeful.Action == Flagged,
		offends:   hopeful.TotalScore >= e.rules.Thresholds.LikelySpam && e.rules.isOffence(alone),
	})
	found = p.withUnusual(runChecks(ctx, p, historyChecks, found))

	receipt := Receipt{Report: e.rules.weigh(found), Refusal: e.rules.refusal(found), stepped: p.history.stepped}
	if receipt.Refusal == nil {
		receipt.ID, receipt.Repeat = uuid.UUID(p.history.id).String(), p.history.repeat
		receipt.retry = Once{Key: p.history.onceKey, ID: p.history.id, Window: retryWindow, Extend: true}
	}
	if why == toStore {
		receipt.Category, receipt.Evidence = p.content.judgement.Category, p.evidence()
		receipt.Unconfirmed, receipt.InDoubt = e.rules.RequireToken && p.lacksToken(), p.inDoubt(found)
	}
	return receipt
}

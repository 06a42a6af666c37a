package app

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/password"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// SessionLife is how long a login lasts.
const SessionLife = 30 * day

// Session is a user who has logged in, and acts for their workspace.
type Session struct {
	Workspace
	UserID, Email string
	// CSRF is a secret that only this session's own pages know.
	CSRF string

	id, notice string
}

// checkPassword counts failures. The limit for one account is far above that
// for one address, so that a stranger cannot easily lock its owner out.
func (a *App) checkPassword(ctx context.Context, from Sender, email, secret string) (store.User, error) {
	address, account := iprange.Key(from.IP), hashKey(foldEmail(email))
	counters := []sieve.Counter{
		{Key: "login\x00" + address + "\x00" + account, Max: 8, Window: 10 * time.Minute, Step: sieve.IfWithin},
		{Key: "login\x00" + address, Max: 30, Window: 10 * time.Minute, Step: sieve.IfWithin},
		{Key: "login\x00\x00" + account, Max: 100, Window: time.Hour, Step: sieve.IfWithin},
	}
	tally, err := a.Counters.Count(ctx, sieve.Usage{Counters: counters})
	if err != nil {
		return store.User{}, err
	}
	var wait time.Duration
	for _, count := range tally.Counts {
		if count.Over {
			wait = max(wait, count.Reset, time.Second)
		}
	}
	if wait > 0 {
		return store.User{}, &Error{
			Code: RateLimited, RetryAfter: wait,
			Message: fmt.Sprintf("There have been too many wrong passwords. Try again in %s.", plural(int64(math.Ceil(wait.Minutes())), "minute")),
		}
	}

	u, err := a.Store.UserByEmail(ctx, foldEmail(email))
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return u, err
	}
	var matches bool
	if err := a.hashing(ctx, func() { matches = password.Matches(u.Password, secret) }); err != nil {
		return u, err
	}
	if !matches {
		a.Log.Warn("a login failed", "address", address)
		return u, &Error{Code: Unauthorized, Message: "The email address or the password is wrong."}
	}
	_ = a.Counters.Uncount(ctx, []string{counters[0].Key, counters[1].Key, counters[2].Key}) // at worst it counts as a failure
	return u, nil
}

// Login returns the secret of a new session.
func (a *App) Login(ctx context.Context, from Sender, email, secret string) (string, error) {
	u, err := a.checkPassword(ctx, from, email, secret)
	if err != nil {
		return "", a.failure(err, "")
	}
	return a.startSession(ctx, u)
}

func (a *App) startSession(ctx context.Context, u store.User) (string, error) {
	secret := rand.Text()
	return secret, a.failure(a.Store.AddSession(ctx, hashKey(secret), u, a.Now().Add(SessionLife)), "user")
}

// Session asks the store each time, so that a logout or a removal acts at once on every node.
func (a *App) Session(ctx context.Context, secret string) (Session, error) {
	found, err := a.Store.Session(ctx, hashKey(secret), a.Now())
	if errors.Is(err, store.ErrNotFound) {
		return Session{}, &Error{Code: Unauthorized, Message: "Please log in."}
	}
	return Session{
		Workspace: Workspace{app: a, id: found.User.WorkspaceID}, UserID: found.User.ID, Email: found.User.Email,
		CSRF: hex.EncodeToString(a.derive("csrf " + found.ID)[:sealBytes]), id: found.ID, notice: found.Notice,
	}, a.failure(err, "")
}

// Logout ends the session.
func (s Session) Logout(ctx context.Context) error {
	return s.app.failure(s.app.Store.DeleteSession(ctx, s.id), "")
}

// LeaveNotice keeps a text for the session's next page. What it tells of has
// happened, so a failure is only logged.
func (s Session) LeaveNotice(ctx context.Context, notice string) {
	_ = s.app.failure(s.app.Store.SetNotice(ctx, s.id, notice), "")
}

// TakeNotice returns that text once.
func (s Session) TakeNotice(ctx context.Context) string {
	if s.notice != "" {
		s.LeaveNotice(ctx, "")
	}
	return s.notice
}

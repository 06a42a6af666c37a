package app

import (
	"context"
	"errors"
	"net/mail"
	"strings"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/invisible"
	"github.com/formsieve/formsieve/internal/password"
	"github.com/formsieve/formsieve/internal/store"
)

// hashesAtOnce bounds the memory that logins can take.
const hashesAtOnce = 2

// hashing runs work when it is its turn.
func (a *App) hashing(ctx context.Context, work func()) error {
	select {
	case a.hashSlots <- struct{}{}:
		defer func() { <-a.hashSlots }()
		work()
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func foldEmail(typed string) string {
	return strings.ToLower(strings.TrimSpace(invisible.Strip(typed)))
}

func cleanEmail(typed string, problems *invalid.Problems) string {
	email := foldEmail(typed)
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email || len(email) > 254 {
		problems.Add("email", "must be an address such as name@example.com")
	}
	return email
}

// newHash also reports the problems found so far, so that all are named at once.
func (a *App) newHash(ctx context.Context, secret string, problems invalid.Problems) (hash string, err error) {
	if err := password.Check(secret); err != nil {
		problems.Add("password", "%v", err)
	}
	if problems != nil {
		return "", invalidError(problems)
	}
	err = a.hashing(ctx, func() { hash = password.Hash(secret) })
	return hash, err
}

// addUser stores a new user through add.
func (w Workspace) addUser(ctx context.Context, email, secret string, add func(context.Context, store.User) error) (store.User, error) {
	var problems invalid.Problems
	u := store.User{ID: newID(), WorkspaceID: w.id, Email: cleanEmail(email, &problems), CreatedAt: w.app.Now()}
	var err error
	if u.Password, err = w.app.newHash(ctx, secret, problems); err == nil {
		err = add(ctx, u)
	}
	if errors.Is(err, store.ErrTaken) {
		err = invalidError(invalid.Problems{{Key: "email", Message: "already has an account, and one address can be in only one workspace"}})
	}
	return u, err
}

// WouldReplaceAccount reports whether another workspace has an unproven account with
// an email address. That gives way when the address's owner joins this one.
func (w Workspace) WouldReplaceAccount(ctx context.Context, email string) (bool, error) {
	u, err := w.app.Store.UserByEmail(ctx, foldEmail(email))
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	return u.EmailUnproven && u.WorkspaceID != w.id, w.app.failure(err, "")
}

// CreateUser adds a user of the dashboard. The operator's word proves the email address.
func (w Workspace) CreateUser(ctx context.Context, email, secret string) error {
	_, err := w.addUser(ctx, email, secret, w.app.Store.AddUser)
	return w.app.failure(err, "")
}

// ResetPassword is for the operator. It ends all of the user's sessions.
func (a *App) ResetPassword(ctx context.Context, email, secret string) error {
	u, err := a.Store.UserByEmail(ctx, foldEmail(email))
	if err == nil {
		err = a.setPassword(ctx, u.ID, secret, "")
	}
	return a.failure(err, "user")
}

func (a *App) setPassword(ctx context.Context, userID, secret, keptSession string) error {
	hash, err := a.newHash(ctx, secret, nil)
	if err != nil {
		return err
	}
	return a.Store.SetPassword(ctx, userID, hash, keptSession)
}

// ChangePassword ends the user's other sessions.
func (s Session) ChangePassword(ctx context.Context, from Sender, current, next string) error {
	_, err := s.app.checkPassword(ctx, from, s.Email, current)
	if err != nil && AsError(err).Code == Unauthorized {
		return invalidError(invalid.Problems{{Key: "current", Message: "is not your password"}})
	}
	if err == nil {
		err = s.app.setPassword(ctx, s.UserID, next, s.id)
	}
	return s.app.failure(err, "user")
}

// Users lists the workspace's users.
func (w Workspace) Users(ctx context.Context) ([]store.User, error) {
	users, err := w.app.Store.Users(ctx, w.id)
	return users, w.app.failure(err, "")
}

// RemoveUser takes another user's access away at once.
func (s Session) RemoveUser(ctx context.Context, id string) error {
	if id == s.UserID {
		return &Error{Code: Conflict, Message: "You cannot remove yourself. Ask another user to."}
	}
	return s.app.failure(s.app.Store.DeleteUser(ctx, s.Workspace.id, id), "user")
}

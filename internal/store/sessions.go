package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// Session is a login. Its ID is the hash of its cookie.
type Session struct {
	ID     string
	User   User
	Notice string
}

// AddSession returns ErrNotFound if the user's password has changed since it was checked.
func (s *Store) AddSession(ctx context.Context, id string, u User, expires time.Time) error {
	return mustChange(ctx, s.write, ErrNotFound,
		"INSERT INTO sessions (id, user_id, expires_at) SELECT $1, id, $2 FROM users WHERE id = $3 AND password = $4", id, expires.UnixMicro(), u.ID, u.Password)
}

// Session finds one that has not expired.
func (s *Store) Session(ctx context.Context, id string, now time.Time) (Session, error) {
	return one(ctx, s.read, func(rows *sql.Rows) (found Session, err error) {
		u := &found.User
		err = rows.Scan(&found.ID, &found.Notice, &u.ID, &u.WorkspaceID, &u.Email, &u.Password)
		return found, err
	}, `SELECT s.id, s.notice, u.id, u.workspace_id, u.email, u.password FROM sessions AS s JOIN users AS u ON u.id = s.user_id
		WHERE s.id = $1 AND s.expires_at > $2`, id, now.UnixMicro())
}

// SetNotice replaces what a session's next page is to say.
func (s *Store) SetNotice(ctx context.Context, id, notice string) error {
	_, err := change(ctx, s.write, "UPDATE sessions SET notice = $2 WHERE id = $1", id, notice)
	return err
}

// DeleteSession ends a session.
func (s *Store) DeleteSession(ctx context.Context, id string) error {
	_, err := change(ctx, s.write, "DELETE FROM sessions WHERE id = $1", id)
	return err
}

// ExpireLogins deletes the sessions and invitations that have run out.
func (s *Store) ExpireLogins(ctx context.Context, now time.Time) error {
	_, sessionsErr := s.deleteRows(ctx, "sessions", "expires_at <= $1", now.UnixMicro())
	_, err := s.deleteRows(ctx, "invitations", "expires_at <= $1", now.UnixMicro())
	return errors.Join(sessionsErr, err)
}

package store

import (
	"context"
	"database/sql"
	"time"
)

// User can log in to the dashboard of one workspace.
type User struct {
	ID, WorkspaceID, Email string
	// Password is a hash.
	Password  string
	CreatedAt time.Time
	// EmailUnproven says that only an inviter vouches for the email address. Such
	// an account must not be let into any other workspace.
	EmailUnproven bool
}

const selectUsers = "SELECT id, workspace_id, email, password, created_at, email_unproven = 1 FROM users"

func scanUser(rows *sql.Rows) (u User, err error) {
	err = rows.Scan(&u.ID, &u.WorkspaceID, &u.Email, &u.Password, micros{&u.CreatedAt}, &u.EmailUnproven)
	return u, err
}

// AddUser returns ErrTaken if the email is in use.
func (s *Store) AddUser(ctx context.Context, u User) error {
	return s.transact(ctx, func(tx *sql.Tx) error { return insertUser(ctx, tx, u) })
}

// markOwned writes one row, so that of two first owners only one succeeds.
const markOwned = "INSERT INTO meta (name, value) VALUES ('owned', '') ON CONFLICT DO NOTHING"

// AddFirstUser returns ErrNotFound if the installation has ever had a user.
func (s *Store) AddFirstUser(ctx context.Context, u User) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := mustChange(ctx, tx, ErrNotFound, markOwned); err != nil {
			return err
		}
		return insertUser(ctx, tx, u)
	})
}

// insertUser lets a proven email address replace an unproven account in another
// workspace, so that nobody can keep a stranger's address from its owner.
func insertUser(ctx context.Context, tx *sql.Tx, u User) error {
	if _, err := change(ctx, tx, markOwned); err != nil {
		return err
	}
	if !u.EmailUnproven {
		_, err := change(ctx, tx, "DELETE FROM users WHERE email = $1 AND workspace_id <> $2 AND email_unproven = 1", u.Email, u.WorkspaceID)
		if err != nil {
			return err
		}
	}
	if _, err := change(ctx, tx, "DELETE FROM invitations WHERE workspace_id = $1 AND email = $2", u.WorkspaceID, u.Email); err != nil {
		return err
	}
	return mustChange(ctx, tx, ErrTaken, `INSERT INTO users (id, workspace_id, email, password, created_at, email_unproven)
		VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING`,
		u.ID, u.WorkspaceID, u.Email, u.Password, u.CreatedAt.UnixMicro(), flag(u.EmailUnproven))
}

// IsOwned reports whether the installation has ever had a user.
func (s *Store) IsOwned(ctx context.Context) (bool, error) {
	return s.hasMeta(ctx, "owned")
}

// UserByEmail finds a user of any workspace.
func (s *Store) UserByEmail(ctx context.Context, email string) (User, error) {
	return one(ctx, s.read, scanUser, selectUsers+" WHERE email = $1", storable(email))
}

// Users lists a workspace's users by email.
func (s *Store) Users(ctx context.Context, workspaceID string) ([]User, error) {
	return all(ctx, s.read, scanUser, selectUsers+" WHERE workspace_id = $1 ORDER BY email", workspaceID)
}

// SetPassword also ends all of the user's sessions but one.
func (s *Store) SetPassword(ctx context.Context, userID, hash, keptSession string) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := mustChange(ctx, tx, ErrNotFound, "UPDATE users SET password = $2 WHERE id = $1", userID, hash); err != nil {
			return err
		}
		_, err := change(ctx, tx, "DELETE FROM sessions WHERE user_id = $1 AND id <> $2", userID, keptSession)
		return err
	})
}

// DeleteUser also removes their sessions, the invitations that they made, and any that would let them back in.
func (s *Store) DeleteUser(ctx context.Context, workspaceID, id string) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		email, err := one(ctx, tx, scanValue[string], "DELETE FROM users WHERE id = $1 AND workspace_id = $2 RETURNING email", storable(id), workspaceID)
		if err != nil {
			return err
		}
		_, err = change(ctx, tx, "DELETE FROM invitations WHERE workspace_id = $1 AND email = $2", workspaceID, email)
		return err
	})
}

package store

import (
	"context"
	"database/sql"
	"time"
)

// Invitation lets one person join a workspace. Its ID is the hash of its link's secret.
type Invitation struct {
	ID, WorkspaceID, InvitedBy, Email string
	ExpiresAt                         time.Time
}

const selectInvitations = "SELECT id, workspace_id, invited_by, email, expires_at FROM invitations WHERE expires_at > $1"

func scanInvitation(rows *sql.Rows) (i Invitation, err error) {
	err = rows.Scan(&i.ID, &i.WorkspaceID, &i.InvitedBy, &i.Email, micros{&i.ExpiresAt})
	return i, err
}

// PutInvitation replaces the workspace's earlier one for that email.
func (s *Store) PutInvitation(ctx context.Context, i Invitation) error {
	_, err := change(ctx, s.write, `INSERT INTO invitations (id, workspace_id, invited_by, email, expires_at) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (workspace_id, email) DO UPDATE SET id = excluded.id, invited_by = excluded.invited_by, expires_at = excluded.expires_at`,
		i.ID, i.WorkspaceID, i.InvitedBy, i.Email, i.ExpiresAt.UnixMicro())
	return err
}

// Invitation finds one that has not expired.
func (s *Store) Invitation(ctx context.Context, id string, now time.Time) (Invitation, error) {
	return one(ctx, s.read, scanInvitation, selectInvitations+" AND id = $2", now.UnixMicro(), id)
}

// Invitations lists a workspace's open ones.
func (s *Store) Invitations(ctx context.Context, workspaceID string, now time.Time) ([]Invitation, error) {
	return all(ctx, s.read, scanInvitation, selectInvitations+" AND workspace_id = $2 ORDER BY email", now.UnixMicro(), workspaceID)
}

const deleteInvitation = "DELETE FROM invitations WHERE id = $1 AND workspace_id = $2"

// DeleteInvitation withdraws one.
func (s *Store) DeleteInvitation(ctx context.Context, workspaceID, id string) error {
	return mustChange(ctx, s.write, ErrNotFound, deleteInvitation, storable(id), workspaceID)
}

// AddInvitedUser uses an invitation up. It returns ErrNotFound if that is gone, or ErrTaken for the email.
func (s *Store) AddInvitedUser(ctx context.Context, invitation string, u User) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := mustChange(ctx, tx, ErrNotFound, deleteInvitation, invitation, u.WorkspaceID); err != nil {
			return err
		}
		return insertUser(ctx, tx, u)
	})
}

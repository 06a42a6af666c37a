package store

import (
	"context"
	"database/sql"
	"time"
)

// Workspace is one customer's forms and keys.
type Workspace struct {
	ID, Name  string
	CreatedAt time.Time
	// Shares says that it gives and takes fingerprints of spam.
	Shares bool
	// Revision rises with each change to its lessons or its sharing.
	Revision int64
}

// AddWorkspace returns ErrTaken if the name is in use.
func (s *Store) AddWorkspace(ctx context.Context, w Workspace) error {
	return insertWorkspace(ctx, s.write, w)
}

func insertWorkspace(ctx context.Context, db executor, w Workspace) error {
	return mustChange(ctx, db, ErrTaken, "INSERT INTO workspaces (id, name, created_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
		w.ID, w.Name, w.CreatedAt.UnixMicro())
}

const selectWorkspaces = "SELECT id, name, created_at, shares = 1, revision FROM workspaces"

func scanWorkspace(rows *sql.Rows) (w Workspace, err error) {
	err = rows.Scan(&w.ID, &w.Name, micros{&w.CreatedAt}, &w.Shares, &w.Revision)
	return w, err
}

// WorkspaceByName finds a workspace.
func (s *Store) WorkspaceByName(ctx context.Context, name string) (Workspace, error) {
	return one(ctx, s.read, scanWorkspace, selectWorkspaces+" WHERE name = $1", storable(name))
}

// Workspace finds a workspace by its id.
func (s *Store) Workspace(ctx context.Context, id string) (Workspace, error) {
	return one(ctx, s.read, scanWorkspace, selectWorkspaces+" WHERE id = $1", id)
}

// ChangedWorkspaces lists those that have ever had a lesson or shared.
func (s *Store) ChangedWorkspaces(ctx context.Context) ([]Workspace, error) {
	return all(ctx, s.read, scanWorkspace, selectWorkspaces+" WHERE revision > 0 ORDER BY id")
}

// SetSharing opts a workspace in or out.
func (s *Store) SetSharing(ctx context.Context, id string, shares bool) error {
	return mustChange(ctx, s.write, ErrNotFound, "UPDATE workspaces SET shares = $2, revision = revision + 1 WHERE id = $1", id, flag(shares))
}

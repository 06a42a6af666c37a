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
}

// AddWorkspace returns ErrTaken if the name is in use.
func (s *Store) AddWorkspace(ctx context.Context, w Workspace) error {
	return insertWorkspace(ctx, s.write, w)
}

func insertWorkspace(ctx context.Context, db executor, w Workspace) error {
	return mustChange(ctx, db, ErrTaken, "INSERT INTO workspaces (id, name, created_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
		w.ID, w.Name, w.CreatedAt.UnixMicro())
}

// WorkspaceByName finds a workspace.
func (s *Store) WorkspaceByName(ctx context.Context, name string) (Workspace, error) {
	return one(ctx, s.read, func(rows *sql.Rows) (w Workspace, err error) {
		err = rows.Scan(&w.ID, &w.Name, micros{&w.CreatedAt})
		return w, err
	}, "SELECT id, name, created_at FROM workspaces WHERE name = $1", storable(name))
}

package store

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// Form is a stored form. Settings is the JSON of what its owner has set.
type Form struct {
	ID, WorkspaceID, Slug, Name, Kind, Settings string
	// Revision rises with each change.
	Revision  int64
	CreatedAt time.Time
}

const selectForms = "SELECT id, workspace_id, slug, name, kind, settings, revision, created_at FROM forms WHERE deleted_at IS NULL"

func scanForm(rows *sql.Rows) (f Form, err error) {
	err = rows.Scan(&f.ID, &f.WorkspaceID, &f.Slug, &f.Name, &f.Kind, &f.Settings, &f.Revision, micros{&f.CreatedAt})
	return f, err
}

// Form finds a form of any workspace by its id or slug.
func (s *Store) Form(ctx context.Context, idOrSlug string) (Form, error) {
	return one(ctx, s.read, scanForm, selectForms+" AND (id = $1 OR slug = $1)", idOrSlug)
}

// Forms lists a workspace's forms, newest first.
func (s *Store) Forms(ctx context.Context, workspaceID string, after Cursor, limit int) ([]Form, error) {
	var args arguments
	query := selectForms + " AND workspace_id = " + args.add(workspaceID) + args.after(after) + newestFirst + args.add(limit)
	return all(ctx, s.read, scanForm, query, args...)
}

// AllForms lists the forms of every workspace.
func (s *Store) AllForms(ctx context.Context) ([]Form, error) {
	return all(ctx, s.read, scanForm, selectForms)
}

// AddForm returns ErrTaken if the slug is in use, or has ever been another workspace's.
func (s *Store) AddForm(ctx context.Context, f Form) error {
	return s.transact(ctx, func(tx *sql.Tx) error { return insertForm(ctx, tx, f) })
}

func insertForm(ctx context.Context, tx *sql.Tx, f Form) error {
	if err := claimSlug(ctx, tx, f); err != nil {
		return err
	}
	_, err := change(ctx, tx, `INSERT INTO forms (id, workspace_id, slug, name, kind, settings, revision, created_at)
		VALUES ($1, $2, $3, $4, $5, $6, 1, $7)`, f.ID, f.WorkspaceID, f.Slug, f.Name, f.Kind, f.Settings, f.CreatedAt.UnixMicro())
	return err
}

// claimSlug also locks the slug's row, so that two claims take turns.
func claimSlug(ctx context.Context, tx *sql.Tx, f Form) error {
	err := mustChange(ctx, tx, ErrTaken, `INSERT INTO slugs (slug, workspace_id) VALUES ($1, $2)
		ON CONFLICT (slug) DO UPDATE SET workspace_id = excluded.workspace_id WHERE slugs.workspace_id = excluded.workspace_id`,
		f.Slug, f.WorkspaceID)
	if err != nil {
		return err
	}
	_, err = one(ctx, tx, scanValue[string], "SELECT id FROM forms WHERE slug = $1 AND id <> $2", f.Slug, f.ID)
	switch {
	case err == nil:
		return ErrTaken
	case errors.Is(err, ErrNotFound):
		return nil
	}
	return err
}

// UpdateForm lets edit change a form's slug, name, kind and settings. The row
// is locked meanwhile, so that no concurrent edit is lost.
func (s *Store) UpdateForm(ctx context.Context, id string, edit func(*Form) error) (f Form, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		if _, err := change(ctx, tx, "UPDATE forms SET revision = revision + 1 WHERE id = $1", id); err != nil {
			return err
		}
		if f, err = one(ctx, tx, scanForm, selectForms+" AND id = $1", id); err != nil {
			return err
		}
		if err := edit(&f); err != nil {
			return err
		}
		if err := claimSlug(ctx, tx, f); err != nil {
			return err
		}
		_, err := change(ctx, tx, "UPDATE forms SET slug = $2, name = $3, kind = $4, settings = $5 WHERE id = $1",
			id, f.Slug, f.Name, f.Kind, f.Settings)
		return err
	})
	return f, err
}

// DeleteForm takes a form out of sight at once. SweepDeletedForms removes its posts.
func (s *Store) DeleteForm(ctx context.Context, id string, now time.Time) error {
	return s.commitErasure(ctx, func(tx *sql.Tx) error {
		return mustChange(ctx, tx, ErrNotFound,
			"UPDATE forms SET slug = NULL, name = '', settings = '{}', deleted_at = $2 WHERE id = $1 AND deleted_at IS NULL",
			id, now.UnixMicro())
	})
}

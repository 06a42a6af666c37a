package store

import (
	"context"
	"database/sql"
	"time"
)

// Key is an API key, of which only the hash is kept. The ID of a long key is its first characters.
type Key struct {
	ID, WorkspaceID, Hash, Scope, Name string
	CreatedAt                          time.Time
}

const selectKeys = "SELECT id, workspace_id, hash, scope, name, created_at FROM api_keys"

func scanKey(rows *sql.Rows) (k Key, err error) {
	err = rows.Scan(&k.ID, &k.WorkspaceID, &k.Hash, &k.Scope, &k.Name, micros{&k.CreatedAt})
	return k, err
}

// AddKey stores a key.
func (s *Store) AddKey(ctx context.Context, k Key) error {
	_, err := change(ctx, s.write, "INSERT INTO api_keys (id, workspace_id, hash, scope, name, created_at) VALUES ($1, $2, $3, $4, $5, $6)",
		k.ID, k.WorkspaceID, k.Hash, k.Scope, k.Name, k.CreatedAt.UnixMicro())
	return err
}

// KeyByHash finds a key. It always reads as intake, since the key may be one that scores visitors.
func (s *Store) KeyByHash(ctx context.Context, hash string) (Key, error) {
	return one(ctx, s.dialect.often(s.read.intake), scanKey, selectKeys+" WHERE hash = $1", hash)
}

// Keys lists a workspace's keys, oldest first.
func (s *Store) Keys(ctx context.Context, workspaceID string) ([]Key, error) {
	return all(ctx, s.read, scanKey, selectKeys+" WHERE workspace_id = $1 ORDER BY created_at, id", workspaceID)
}

// DeleteKey removes a key, with the counts of its use.
func (s *Store) DeleteKey(ctx context.Context, id string) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		if err := mustChange(ctx, tx, ErrNotFound, "DELETE FROM api_keys WHERE id = $1", storable(id)); err != nil {
			return err
		}
		_, err := change(ctx, tx, "DELETE FROM counts WHERE form_id = $1", id)
		return err
	})
}

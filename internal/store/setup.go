package store

import (
	"context"
	"database/sql"
	"encoding/hex"
	"errors"
)

// Seed is what a new installation starts with.
type Seed struct {
	SigningKey []byte
	Workspace  Workspace
	Form       Form
}

// SetUp stores the seed unless the store has been set up before, and returns
// the signing key in force. Of several processes that race, one seed wins.
func (s *Store) SetUp(ctx context.Context, seed Seed) (key []byte, created bool, err error) {
	// Reading first lets a server start on a full disk.
	if key, err = s.signingKey(ctx); !errors.Is(err, ErrNotFound) {
		return key, false, err
	}
	err = s.transact(ctx, func(tx *sql.Tx) error {
		err := mustChange(ctx, tx, ErrTaken, "INSERT INTO meta (name, value) VALUES ('signing_key', $1) ON CONFLICT DO NOTHING",
			hex.EncodeToString(seed.SigningKey))
		if err != nil {
			return err
		}
		if err := insertWorkspace(ctx, tx, seed.Workspace); err != nil {
			return err
		}
		return insertForm(ctx, tx, seed.Form)
	})
	if errors.Is(err, ErrTaken) {
		key, err = s.signingKey(ctx)
		return key, false, err
	}
	return seed.SigningKey, err == nil, err
}

func (s *Store) signingKey(ctx context.Context) ([]byte, error) {
	encoded, err := one(ctx, s.read, scanValue[string], "SELECT value FROM meta WHERE name = 'signing_key'")
	if err != nil {
		return nil, err
	}
	return hex.DecodeString(encoded)
}

func (s *Store) hasMeta(ctx context.Context, name string) (bool, error) {
	values, err := all(ctx, s.read, scanValue[string], "SELECT value FROM meta WHERE name = $1", name)
	return len(values) > 0, err
}

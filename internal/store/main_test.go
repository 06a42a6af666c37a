package store

import (
	"context"
	"testing"
)

// newDatabase returns a way to open one new, empty database, as often as needed.
func newDatabase(t *testing.T) func(context.Context) (*Store, error) {
	dir := t.TempDir()
	return func(ctx context.Context) (*Store, error) { return OpenSQLite(ctx, dir) }
}

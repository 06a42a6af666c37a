package store

import (
	"context"
	"database/sql"
	"time"
)

// Import is the fingerprints of another installation.
type Import struct {
	Installation string
	ImportedAt   time.Time
	Size         int64
}

// PutImport replaces any earlier import from the same installation.
func (s *Store) PutImport(ctx context.Context, i Import, content string) error {
	_, err := change(ctx, s.write, `INSERT INTO fingerprint_imports (installation, imported_at, size, content) VALUES ($1, $2, $3, $4)
		ON CONFLICT (installation) DO UPDATE SET imported_at = excluded.imported_at, size = excluded.size, content = excluded.content`,
		i.Installation, i.ImportedAt.UnixMicro(), i.Size, content)
	return err
}

// Imports lists the imports, without their content.
func (s *Store) Imports(ctx context.Context) ([]Import, error) {
	return all(ctx, s.read, func(rows *sql.Rows) (i Import, err error) {
		err = rows.Scan(&i.Installation, micros{&i.ImportedAt}, &i.Size)
		return i, err
	}, "SELECT installation, imported_at, size FROM fingerprint_imports ORDER BY installation")
}

// ImportContent returns what PutImport stored.
func (s *Store) ImportContent(ctx context.Context, installation string) (string, error) {
	return one(ctx, s.read, scanValue[string], "SELECT content FROM fingerprint_imports WHERE installation = $1", installation)
}

// DeleteImport removes an installation's fingerprints.
func (s *Store) DeleteImport(ctx context.Context, installation string) error {
	return mustChange(ctx, s.write, ErrNotFound, "DELETE FROM fingerprint_imports WHERE installation = $1", storable(installation))
}

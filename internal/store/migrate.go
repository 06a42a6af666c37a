package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrationFiles embed.FS

// NewerSchemaError means that a later release has written to the store.
type NewerSchemaError struct {
	Found, Known int64
}

func (e NewerSchemaError) Error() string {
	return fmt.Sprintf("the store has schema version %d, which is newer than this formsieve knows (%d); "+
		"upgrade formsieve, or restore a backup that this version made", e.Found, e.Known)
}

// Migration is an upgrade of the schema.
type Migration struct {
	From, To int64
	Took     time.Duration
}

// migrate brings the schema up to date. Each migration is one transaction, so
// the loser of two processes that start together fails cleanly and tries again.
func (s *Store) migrate(ctx context.Context) error {
	const attempts = 5
	for attempt := 1; ; attempt++ {
		err := s.migrateOnce(ctx)
		if _, newer := errors.AsType[NewerSchemaError](err); err == nil || newer || attempt == attempts {
			return err
		}
		time.Sleep(time.Duration(attempt) * (20*time.Millisecond + rand.N(50*time.Millisecond)))
	}
}

func (s *Store) migrateOnce(ctx context.Context) error {
	name, keyText, options := s.dialect.migration()
	migrations, err := loadMigrations(keyText)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(name, s.write, nil,
		append(options, goose.WithDisableGlobalRegistry(true), goose.WithGoMigrations(migrations...))...)
	if err != nil {
		return err
	}
	found, _, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if err := refuseNewer(found, migrations); err != nil {
		return err
	}
	start := time.Now()
	applied, err := provider.Up(ctx)
	if err == nil && found > 0 && len(applied) > 0 {
		s.Migration = &Migration{From: found, To: applied[len(applied)-1].Source.Version, Took: time.Since(start)}
	}
	return err
}

func refuseNewer(found int64, migrations []*goose.Migration) error {
	if known := migrations[len(migrations)-1].Version; found > known {
		return NewerSchemaError{Found: found, Known: known}
	}
	return nil
}

func loadMigrations(keyText string) ([]*goose.Migration, error) {
	files, err := migrationFiles.ReadDir("migrations")
	if err != nil {
		return nil, err
	}
	migrations := make([]*goose.Migration, len(files))
	for i, file := range files {
		version, err := goose.NumericComponent(file.Name())
		if err != nil {
			return nil, err
		}
		script, err := migrationFiles.ReadFile("migrations/" + file.Name())
		if err != nil {
			return nil, err
		}
		migrations[i] = goose.NewGoMigration(version, &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
			_, err := tx.ExecContext(ctx, strings.ReplaceAll(string(script), "KEY_TEXT", keyText))
			return err
		}}, nil)
	}
	return migrations, nil
}

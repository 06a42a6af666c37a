package store

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// TableCount is the number of rows in a table. Its JSON is part of a backup.
type TableCount struct {
	Table string `json:"table"`
	Rows  int64  `json:"rows"`
}

// versionTable is goose's. Each database keeps its own.
const versionTable = "goose_db_version"

// RequireSQLite returns an error unless dir holds a store, for the commands
// that must not make an empty one.
func RequireSQLite(dir string) error {
	_, err := os.Stat(filepath.Join(dir, SQLiteFile))
	if errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("there is no store in %s; name the server's folder with --data", dir)
	}
	return err
}

// Snapshot writes the store in dir, as of one moment, to a new file. It holds
// up no writer, and leaves the store as it is, even unmigrated.
func Snapshot(ctx context.Context, dir, file string) error {
	db, err := openSQLiteFile(filepath.Join(dir, SQLiteFile), 1, "mode=rw")
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = db.ExecContext(ctx, "VACUUM INTO $1", file)
	return err
}

// Inspect checks every page of a snapshot and its schema version, and counts its rows.
func Inspect(ctx context.Context, file string) ([]TableCount, error) {
	db, err := openSQLiteFile(file, 1, "mode=ro", "immutable=1")
	if err != nil {
		return nil, err
	}
	defer db.Close()
	verdict, err := one(ctx, db, scanValue[string], "PRAGMA quick_check(1)")
	if err != nil {
		return nil, err
	}
	if verdict != "ok" {
		return nil, errors.New(verdict)
	}
	version, err := one(ctx, db, scanValue[int64], "SELECT MAX(version_id) FROM "+versionTable)
	if err != nil {
		return nil, err
	}
	migrations, err := loadMigrations("")
	if err != nil {
		return nil, err
	}
	if err := refuseNewer(version, migrations); err != nil {
		return nil, err
	}
	return countTables(ctx, db)
}

// countTables asks SQLite itself which tables there are, so that one added
// later cannot be forgotten. Each comes after those that it refers to.
func countTables(ctx context.Context, db querier) ([]TableCount, error) {
	names, err := all(ctx, db, scanValue[string],
		"SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite!_%' ESCAPE '!' AND name <> $1 ORDER BY name", versionTable)
	if err != nil {
		return nil, err
	}
	var counts []TableCount
	var seen []string
	var visit func(names []string) error
	visit = func(names []string) error {
		for _, name := range names {
			if slices.Contains(seen, name) {
				continue
			}
			seen = append(seen, name)
			parents, err := all(ctx, db, scanValue[string], `SELECT "table" FROM pragma_foreign_key_list($1)`, name)
			if err == nil {
				err = visit(parents)
			}
			if err != nil {
				return err
			}
			n, err := one(ctx, db, scanValue[int64], "SELECT COUNT(*) FROM "+quoted(name))
			if err != nil {
				return err
			}
			counts = append(counts, TableCount{Table: name, Rows: n})
		}
		return nil
	}
	err = visit(names)
	return counts, err
}

func quoted(name string) string {
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

package store

import (
	"context"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

// server is nil while the tests run on SQLite.
var server *testkit.Postgres

func TestMain(m *testing.M) { testkit.RunOnBothDatabases(m, &server) }

// newDatabase returns a way to open one new, empty database, as often as needed.
func newDatabase(t *testing.T) func(context.Context) (*Store, error) {
	if server != nil {
		url := must(server.NewDatabase())
		return func(ctx context.Context) (*Store, error) { return OpenPostgres(ctx, url) }
	}
	dir := t.TempDir()
	return func(ctx context.Context) (*Store, error) { return OpenSQLite(ctx, dir) }
}

package testkit

import (
	"context"
	"fmt"
	"strconv"
	"testing"

	"github.com/jackc/pgx/v5"
)

// NeedSynchronousStandby starts a streaming copy of a server, and returns once
// the server's commits wait for it.
func NeedSynchronousStandby(t *testing.T, primary *Postgres) *Postgres {
	t.Helper()
	standby, err := startCluster("pg_basebackup", "-D", "data", "-h", "127.0.0.1", "-p", strconv.Itoa(primary.Port), "-U", "formsieve",
		"--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(standby.Close)
	primary.Set(t, "synchronous_standby_names", "*")
	Eventually(t, "the standby is synchronous", func() bool {
		return primary.Holds("EXISTS (SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync')")
	})
	return standby
}

// Set changes a setting of the running server.
func (p *Postgres) Set(t *testing.T, name, value string) {
	t.Helper()
	for _, statement := range []string{fmt.Sprintf("ALTER SYSTEM SET %s = '%s'", name, value), "SELECT pg_reload_conf()"} {
		if err := p.Exec(statement); err != nil {
			t.Fatal(err)
		}
	}
}

// Holds reports whether an SQL condition is true.
func (p *Postgres) Holds(condition string) (holds bool) {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, p.url("postgres"))
	if err != nil {
		return false
	}
	defer conn.Close(ctx)
	return conn.QueryRow(ctx, "SELECT "+condition).Scan(&holds) == nil && holds
}

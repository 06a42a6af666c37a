package testkit

import (
	"fmt"
	"os"
	"testing"
)

// NeedPostgres starts a server for one test.
func NeedPostgres(t *testing.T) *Postgres {
	t.Helper()
	NeedTool(t, initdbPaths...)
	p, err := StartPostgres()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

// NeedRedis starts a server for one test.
func NeedRedis(t *testing.T) *Redis {
	t.Helper()
	NeedTool(t, "redis-server")
	r, err := StartRedis()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return r
}

// RunOnBothDatabases is a TestMain that runs a package's tests twice: with
// *server nil, for SQLite, and then with a PostgreSQL server in it.
// It fails if either run leaves a goroutine running.
func RunOnBothDatabases(m *testing.M, server **Postgres) {
	if code := m.Run(); code != 0 {
		fmt.Println("These failures were on SQLite.")
		os.Exit(code)
	}
	exitOnLeaks()
	if FindTool(initdbPaths...) == "" && os.Getenv("CI") == "" {
		fmt.Println("SKIP: PostgreSQL is not installed; `make test` installs it")
		return
	}
	var err error
	if *server, err = StartPostgres(); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	code := m.Run()
	(*server).Close()
	if code != 0 {
		fmt.Println("These failures were on PostgreSQL.")
		os.Exit(code)
	}
	exitOnLeaks()
}

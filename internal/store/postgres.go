package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
)

// Visitors' writes have a pool of their own, like their reads.
const postgresWriters, postgresIntakeWriters = 3, 4

type postgres struct {
	locker lock.SessionLocker
	// stopWatching returns once the check for a failover has ended.
	stopWatching func()
}

// CheckPostgresURL returns an error, without the password, if url cannot be used.
func CheckPostgresURL(url string) error {
	_, err := parsePostgresURL(url)
	return err
}

func parsePostgresURL(url string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil || !strings.HasPrefix(url, "postgres") {
		return nil, errors.New("is not a URL such as postgres://user:password@host:5432/formsieve?sslmode=require")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 5 * time.Second
	}
	if config.RuntimeParams["application_name"] == "" {
		config.RuntimeParams["application_name"] = "formsieve"
	}
	config.RuntimeParams["client_encoding"] = "UTF8"
	if config.ValidateConnect == nil && !strings.Contains(url, "target_session_attrs=") {
		config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	}
	return config, nil
}

// OpenPostgres opens the store in an existing database, and migrates it as
// needed. Any number of nodes may do so at once.
func OpenPostgres(ctx context.Context, url string) (*Store, error) {
	config, err := parsePostgresURL(url)
	if err != nil {
		return nil, err
	}
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 3600))
	if err != nil {
		return nil, err
	}
	conns := &primaryConnections{open: map[*pgconn.PgConn]bool{}}
	config.OnPgError = conns.onError(config.OnPgError)
	options := append(pingAfterLoss(), stdlib.OptionResetSession(conns.refuseDropped),
		stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
			conns.add(conn.PgConn())
			return prepareSession(ctx, conn)
		}))
	pool := func(connections int) *sql.DB {
		db := stdlib.OpenDB(*config, options...)
		db.SetMaxOpenConns(connections)
		db.SetMaxIdleConns(connections)
		db.SetConnMaxLifetime(connectionLifetime)
		return db
	}
	s := &Store{
		read:  pools{DB: pool(sharedReaders), intake: pool(intakeReaders)},
		write: pool(postgresWriters), intakeWrite: pool(postgresIntakeWriters), writeTurn: make(chan struct{}, postgresWriters),
		owners: newOwnerLimits(), Now: time.Now, fileTurn: make(chan struct{}, 1),
	}
	s.dialect = postgres{locker: locker, stopWatching: conns.startWatching(s.read.intake)}
	if err = s.write.PingContext(ctx); err == nil {
		err = s.migrate(ctx)
	}
	if err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("cannot open the PostgreSQL database %q on %s: %w", config.Database, config.Host, err)
	}
	s.writer = startWriter(s)
	return s, nil
}

// pingAfterLoss tests a connection before use if another has been opened since
// its last: one that was lost is seldom alone. By itself pgx tests only those
// idle for a second, and so fails requests after a quicker restart.
func pingAfterLoss() []stdlib.OptionOpenDB {
	start := time.Now()
	var lastOpened atomic.Int64 // since start, on the monotonic clock
	return []stdlib.OptionOpenDB{
		stdlib.OptionBeforeConnect(func(context.Context, *pgx.ConnConfig) error {
			lastOpened.Store(int64(time.Since(start)))
			return nil
		}),
		stdlib.OptionShouldPing(func(_ context.Context, p stdlib.ShouldPingParams) bool {
			return p.IdleDuration > min(time.Second, time.Since(start)-time.Duration(lastOpened.Load()))
		}),
	}
}

// prepareSession keeps two promises whatever the server's defaults: a commit
// waits for the disk, and a node that vanishes in mid-transaction does not keep
// the others waiting for its locks.
func prepareSession(ctx context.Context, conn *pgx.Conn) error {
	if encoding := conn.PgConn().ParameterStatus("server_encoding"); encoding != "UTF8" {
		return fmt.Errorf("the database's encoding is %s, which cannot hold every message; create it with ENCODING 'UTF8'", encoding)
	}
	_, err := conn.Exec(ctx, `SET idle_in_transaction_session_timeout = '5s';
		SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`)
	return err
}

func (p postgres) migration() (goose.Dialect, string, []goose.ProviderOption) {
	return goose.DialectPostgres, `TEXT COLLATE "C"`, []goose.ProviderOption{goose.WithSessionLocker(p.locker)}
}

func (postgres) skipLocked() string { return "FOR UPDATE SKIP LOCKED" }

func (p postgres) close() error {
	p.stopWatching()
	return nil
}

// often needs nothing, since pgx keeps its statements.
func (postgres) often(db *sql.DB) querier { return db }

// scrub leaves it to the vacuum.
func (postgres) scrub(context.Context, *sql.DB) error { return nil }

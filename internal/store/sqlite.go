package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // the driver
)

// SQLiteFile is the database's name in the data folder.
const SQLiteFile = "formsieve.db"

type sqlite struct {
	inserts map[*bulk]*sql.Stmt
	kept    sync.Map // a query to its *sql.Stmt
	log     checkpointer
	// keeper is one idle connection. SQLite removes the log when its last connection
	// closes, so with this one open, a log that differs is never SQLite's own doing.
	keeper *sql.DB
}

// OpenSQLite opens the store in a data folder, creating and migrating it as
// needed. Other processes may have it open too.
func OpenSQLite(ctx context.Context, dir string) (*Store, error) {
	path, err := createPrivately(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot use the data folder: %w", err)
	}
	releaseReserveIfFull(dir)
	// FULL makes each commit wait for the disk. One connection writes, and takes
	// its lock up front, so that it waits for another process instead of failing.
	// auto_vacuum acts only on a new file, and only before WAL mode is set.
	options := []string{"_txlock=immediate"}
	if fileSize(dir, SQLiteFile) == 0 {
		options = append(options, "_pragma=auto_vacuum(INCREMENTAL)")
	}
	write, err := openSQLiteFile(path, 1, append(options, "_pragma=journal_mode(WAL)", "_pragma=synchronous(FULL)",
		"_pragma=foreign_keys(ON)", "_pragma=journal_size_limit(67108864)", "_pragma=wal_autocheckpoint(4000)",
		"_pragma=cache_size(-8000)", "_pragma=secure_delete(ON)")...)
	if err != nil {
		return nil, err
	}
	read, err := openSQLiteFile(path, sharedReaders, "_pragma=query_only(ON)")
	if err != nil {
		return nil, err
	}
	intakeRead, err := openSQLiteFile(path, intakeReaders, "_pragma=query_only(ON)")
	if err != nil {
		return nil, err
	}
	d := &sqlite{inserts: map[*bulk]*sql.Stmt{}}
	if d.log.db, err = openSQLiteFile(path, 1, "_pragma=synchronous(FULL)"); err != nil {
		return nil, err
	}
	if d.keeper, err = openSQLiteFile(path, 1, "_pragma=query_only(ON)"); err != nil {
		return nil, err
	}
	s := &Store{
		read: pools{DB: read, intake: intakeRead}, write: write, intakeWrite: write, writeTurn: make(chan struct{}, 1),
		owners: newOwnerLimits(), disk: newDisk(dir, intakeRead, write, &d.log), Now: time.Now,
		dialect: d, dir: dir, fileTurn: make(chan struct{}, 1), openFiles: map[string]os.FileInfo{},
	}
	err = s.watchFile(path)
	if err == nil {
		err = s.migrate(ctx)
	}
	if err == nil {
		err = s.watchLog(ctx, d.keeper, path+"-wal")
	}
	for _, b := range bulks {
		if err == nil {
			d.inserts[b], err = write.PrepareContext(ctx, b.query("VALUES ("+placeholders(1, strings.Count(b.columns, ",")+1)+")"))
		}
	}
	if err != nil {
		_ = s.Close()
		absolute, _ := filepath.Abs(path) // it worked above
		return nil, fmt.Errorf("cannot open %s: %w", absolute, err)
	}
	s.writer = startWriter(s)
	return s, nil
}

// createPrivately makes the file before SQLite does, which would let other
// users read it. SQLite gives its side files the same mode.
func createPrivately(dir string) (string, error) {
	path := filepath.Join(dir, SQLiteFile)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	// Exclusive, because closing any handle on an open database drops its locks.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if os.IsExist(err) {
		return path, nil
	}
	if err != nil {
		return "", err
	}
	return path, file.Close()
}

func openSQLiteFile(path string, connections int, options ...string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	uri := url.URL{
		Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: strings.Join(append([]string{"_pragma=busy_timeout(5000)", "_pragma=temp_store(MEMORY)"}, options...), "&"),
	}
	db, err := sql.Open("sqlite", uri.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return db, nil
}

func (*sqlite) migration() (goose.Dialect, string, []goose.ProviderOption) {
	return goose.DialectSQLite3, "TEXT", nil
}

func (d *sqlite) insert(ctx context.Context, tx *sql.Tx, b *bulk, rows []row) (map[string]bool, error) {
	// The driver starts a goroutine for each statement that can be cancelled.
	ctx = context.WithoutCancel(ctx)
	insert := tx.StmtContext(ctx, d.inserts[b])
	defer insert.Close()
	added := make(map[string]bool, len(rows))
	var size int64
	for _, r := range rows {
		size += r.size()
		result, err := insert.ExecContext(ctx, r...)
		if err != nil {
			return nil, err
		}
		if n, _ := result.RowsAffected(); n > 0 { // this driver never fails here
			added[r.key()] = true
		}
	}
	d.log.wrote(len(rows), size)
	return added, nil
}

func (*sqlite) insertNew(context.Context, *sql.DB, func() []load) (bool, error) { return false, nil }

// skipLocked needs nothing, since writers take turns.
func (*sqlite) skipLocked() string { return "" }

// often keeps the statement, since reading the SQL takes longer than running it.
func (d *sqlite) often(db *sql.DB) querier { return keeping{db, &d.kept} }

type keeping struct {
	db         *sql.DB
	statements *sync.Map
}

func (k keeping) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	kept, _ := k.statements.Load(query)
	statement, isKept := kept.(*sql.Stmt)
	if !isKept {
		var err error
		if statement, err = k.db.PrepareContext(ctx, query); err != nil { // closed with db
			return nil, err
		}
		k.statements.Store(query, statement)
	}
	return statement.QueryContext(ctx, args...)
}

// scrub empties the log, which still has the pages as they were.
func (d *sqlite) scrub(ctx context.Context, db *sql.DB) error { return d.log.empty(ctx, db) }

func (d *sqlite) close() error { return errors.Join(d.keeper.Close(), d.log.close()) }

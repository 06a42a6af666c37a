// Package store keeps everything durable. Its queries are written to run
// unchanged on each database; what differs is in a dialect.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"sync/atomic"
	"time"

	"github.com/pressly/goose/v3"
)

// Errors that callers tell apart. [IsOutage] sorts the others.
var (
	ErrNotFound = errors.New("not found")
	ErrTaken    = errors.New("already taken")
)

var errNoTransaction = errors.New("cannot begin a transaction")

// Store is an open database.
type Store struct {
	read pools
	// intakeWrite is for visitors. On SQLite, which has one writer, it is write.
	write, intakeWrite *sql.DB
	// writeTurn lets only so many of the other transactions wait for a connection.
	writeTurn chan struct{}
	owners    *ownerLimits
	disk      *disk
	dialect   dialect
	writer    *writer
	fileTurn  chan struct{}
	// deletions counts the runs of deleteRows that are under way.
	deletions atomic.Int64
	// dir is the data folder, or "" on PostgreSQL.
	dir string
	// openFiles are the database file and its log as they were opened, by path. PostgreSQL has none.
	openFiles map[string]os.FileInfo

	// Migration is set if opening upgraded an existing store.
	Migration *Migration

	// OnCommit, if set before the first post, hears of each commit of posts.
	OnCommit func(posts int, took time.Duration)
	// Now dates what the store does by itself. It may be replaced before the first post.
	Now func() time.Time
}

// dialect is what one database does its own way.
type dialect interface {
	// migration returns how to migrate, and the column type behind KEY_TEXT.
	migration() (name goose.Dialect, keyText string, options []goose.ProviderOption)
	// insert returns the keys of the rows that it wrote.
	insert(ctx context.Context, tx *sql.Tx, b *bulk, rows []row) (map[string]bool, error)
	// skipLocked ends a SELECT whose rows are about to be claimed.
	skipLocked() string
	// often is db for a fixed query that is asked for each request.
	often(db *sql.DB) querier
	// scrub removes what copies of deleted rows it can.
	scrub(ctx context.Context, db *sql.DB) error
	// insertNew commits rows that are expected to be new, if the database has a
	// quicker way for that. After false, with no error, the usual way must be taken.
	insertNew(ctx context.Context, db *sql.DB, loads func() []load) (bool, error)
	close() error
}

// Close commits the posts that are queued, and closes the database.
func (s *Store) Close() error {
	if s.writer != nil {
		s.writer.close()
	}
	return errors.Join(s.dialect.close(), s.read.Close(), s.read.intake.Close(), s.write.Close(), s.intakeWrite.Close())
}

// transact runs work in one write transaction. However many owners and jobs want
// to write, a visitor's transaction waits behind no more than one of theirs.
func (s *Store) transact(ctx context.Context, work func(*sql.Tx) error) error {
	db := s.intakeWrite
	if !isIntake(ctx) {
		select {
		case s.writeTurn <- struct{}{}:
			defer func() { <-s.writeTurn }()
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", errNoTransaction, ctx.Err())
		}
		db = s.write
	}
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return fmt.Errorf("%w: %w", errNoTransaction, err)
	}
	defer func() { _ = tx.Rollback() }() // does nothing after a commit
	if err := work(tx); err != nil {
		return err
	}
	if err := tx.Commit(); err != nil {
		return err
	}
	return s.checkFile()
}

// commitErasure runs an owner's deletion, even on a full disk. Unlike a sweep's,
// it overwrites what it deletes also when room is short.
func (s *Store) commitErasure(ctx context.Context, work func(*sql.Tx) error) error {
	return s.usingReserve(ctx, func() error { return s.transact(ctx, work) })
}

type executor interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

// change runs a statement and returns how many rows it touched.
func change(ctx context.Context, db executor, query string, args ...any) (int64, error) {
	result, err := db.ExecContext(ctx, query, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// mustChange runs a statement, and returns ifNone if it touched no row.
func mustChange(ctx context.Context, db executor, ifNone error, query string, args ...any) error {
	n, err := change(ctx, db, query, args...)
	if err == nil && n == 0 {
		return ifNone
	}
	return err
}

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// all runs a query and scans every row.
func all[T any](ctx context.Context, db querier, scan func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	release, err := awaitConnection(ctx, db)
	if err != nil {
		return nil, err
	}
	defer release()
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var list []T
	for rows.Next() {
		item, err := scan(rows)
		if err != nil {
			return nil, err
		}
		list = append(list, item)
	}
	return list, rows.Err()
}

// one is all for a query of at most one row.
func one[T any](ctx context.Context, db querier, scan func(*sql.Rows) (T, error), query string, args ...any) (item T, err error) {
	list, err := all(ctx, db, scan, query, args...)
	if err != nil {
		return item, err
	}
	if len(list) == 0 {
		return item, ErrNotFound
	}
	return list[0], nil
}

func scanValue[T any](rows *sql.Rows) (value T, err error) {
	err = rows.Scan(&value)
	return value, err
}

// micros scans a stored time.
type micros struct{ *time.Time }

func (m micros) Scan(src any) error {
	n, ok := src.(int64)
	if !ok {
		return errors.New("a stored time is not a number")
	}
	*m.Time = time.UnixMicro(n).UTC()
	return nil
}

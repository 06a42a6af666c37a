package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
)

// Staging holds the rows of an import until all its files have been read, and
// sorts them on disk. It is a temporary SQLite database, apart from the store,
// which leaves no file however the process ends.
type Staging struct {
	db     *sql.DB
	tx     *sql.Tx
	insert *sql.Stmt
}

// Staged is one row.
type Staged struct {
	File int
	// Seconds is its time under each way to read the file's dates.
	Seconds [3]int64
	Digest  []byte
	// Rank and SourceID sort the rows that have the same time and digest.
	Rank     int
	SourceID string
	Record   []byte
}

func stagingError(err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	return fmt.Errorf("cannot use the temporary folder, which TMPDIR names: %w", err)
}

// NewStaging returns an empty one.
func NewStaging(ctx context.Context) (s *Staging, err error) {
	s = new(Staging)
	if s.db, err = sql.Open("sqlite", "file:?_pragma=temp_store(FILE)&_pragma=journal_mode(OFF)"); err != nil {
		return nil, stagingError(err)
	}
	// The database belongs to one connection, which the transaction holds on to.
	if s.tx, err = s.db.BeginTx(context.WithoutCancel(ctx), nil); err != nil {
		return nil, stagingError(errors.Join(err, s.db.Close()))
	}
	_, err = s.tx.ExecContext(ctx, `CREATE TABLE files (file INTEGER PRIMARY KEY, reading);
		CREATE TABLE staged (file, at0, at1, at2, digest, rank, source_id, record)`)
	if err == nil {
		s.insert, err = s.tx.PrepareContext(ctx, "INSERT INTO staged VALUES ($1, $2, $3, $4, $5, $6, $7, $8)")
	}
	if err != nil {
		s.Close()
		return nil, stagingError(err)
	}
	return s, nil
}

// Close drops the rows.
func (s *Staging) Close() {
	_ = s.tx.Rollback() // nothing is to be kept
	_ = s.db.Close()
}

// Add holds a row.
func (s *Staging) Add(ctx context.Context, r Staged) error {
	// The driver starts a goroutine for each statement that can be cancelled.
	_, err := s.insert.ExecContext(context.WithoutCancel(ctx), r.File, r.Seconds[0], r.Seconds[1], r.Seconds[2], r.Digest, r.Rank, r.SourceID, r.Record)
	return cmp.Or(stagingError(err), ctx.Err())
}

// Settle says which of its rows' Seconds a file means.
func (s *Staging) Settle(ctx context.Context, file, reading int) error {
	_, err := change(ctx, s.tx, "INSERT INTO files VALUES ($1, $2)", file, reading)
	return stagingError(err)
}

// Walk visits the rows of the settled files, newest first, and like ones together. It leaves out their Seconds.
func (s *Staging) Walk(ctx context.Context, visit func(Staged) error) error {
	rows, err := s.tx.QueryContext(ctx, `SELECT file, digest, rank, source_id, record FROM staged JOIN files USING (file)
		ORDER BY CASE reading WHEN 0 THEN at0 WHEN 1 THEN at1 ELSE at2 END DESC, digest, rank, source_id, staged.rowid`)
	if err != nil {
		return stagingError(err)
	}
	defer rows.Close()
	for rows.Next() {
		var r Staged
		if err := rows.Scan(&r.File, &r.Digest, &r.Rank, &r.SourceID, &r.Record); err != nil {
			return stagingError(err)
		}
		if err := visit(r); err != nil {
			return err
		}
	}
	return stagingError(rows.Err())
}

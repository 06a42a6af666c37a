package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// Copied is the result of [Store.CopyTo].
type Copied struct {
	Tables []TableCount
	// SourceChanged says that rows came or went while the copy ran, and are not in it.
	SourceChanged bool
}

// CopyTo copies a SQLite store, as of one moment, into an empty PostgreSQL
// one. It is one transaction, which commits only if every table's count agrees.
// progress hears of the rows done so far, and of how many there are.
func (s *Store) CopyTo(ctx context.Context, target *Store, progress func(done, total int64)) (Copied, error) {
	source, err := s.read.BeginTx(ctx, nil)
	if err != nil {
		return Copied{}, err
	}
	defer func() { _ = source.Rollback() }() // it only read
	c := copier{source: source, progress: progress}
	if c.tables, err = countTables(ctx, source); err != nil {
		return Copied{}, err
	}
	for _, t := range c.tables {
		c.total += t.Rows
	}

	conn, err := target.write.Conn(ctx)
	if err != nil {
		return Copied{}, err
	}
	defer conn.Close()
	err = conn.Raw(func(driverConn any) error {
		native, ok := driverConn.(*stdlib.Conn)
		if !ok {
			return errors.New("the target is not PostgreSQL")
		}
		return pgx.BeginFunc(ctx, native.Conn(), func(tx pgx.Tx) error { return c.run(ctx, tx) })
	})
	if err != nil {
		return Copied{}, err
	}
	now, err := countTables(ctx, s.read)
	return Copied{Tables: c.tables, SourceChanged: !slices.Equal(now, c.tables)}, err
}

type copier struct {
	source      *sql.Tx
	tables      []TableCount
	done, total int64
	progress    func(done, total int64)
}

func (c *copier) run(ctx context.Context, tx pgx.Tx) error {
	if _, err := tx.Exec(ctx, "SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL statement_timeout = 0"); err != nil {
		return err
	}
	count := func(table string) (n int64, err error) {
		err = tx.QueryRow(ctx, "SELECT COUNT(*) FROM "+quoted(table)).Scan(&n)
		return n, err
	}
	for _, t := range c.tables {
		// The lock makes a node that starts meanwhile wait, and then find the copy.
		if _, err := tx.Exec(ctx, "LOCK TABLE "+quoted(t.Table)); err != nil {
			return err
		}
		n, err := count(t.Table)
		if err != nil {
			return err
		}
		if n > 0 {
			return fmt.Errorf("the target is not empty: its table %s has rows; copy into a new database, before any node has started on it", t.Table)
		}
	}
	for _, t := range c.tables {
		if err := c.copyTable(ctx, tx, t.Table); err != nil {
			return fmt.Errorf("table %s: %w", t.Table, err)
		}
		n, err := count(t.Table)
		if err != nil {
			return err
		}
		if n != t.Rows {
			return fmt.Errorf("table %s has %d rows, but %d arrived", t.Table, t.Rows, n)
		}
		if _, err := tx.Exec(ctx, "ANALYZE "+quoted(t.Table)); err != nil {
			return err
		}
	}
	return nil
}

func (c *copier) copyTable(ctx context.Context, tx pgx.Tx, table string) error {
	rows, err := c.source.QueryContext(ctx, "SELECT * FROM "+quoted(table)) //nolint:gosec // a quoted name from the schema
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	values, pointers := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		pointers[i] = &values[i]
	}
	_, err = tx.CopyFrom(ctx, pgx.Identifier{table}, columns, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		c.done++
		c.progress(c.done, c.total)
		return values, rows.Scan(pointers...)
	}))
	return err
}

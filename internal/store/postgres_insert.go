package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

const uniqueViolation = "23505"

// asArrays sends each column as an array, so that any number of rows is one prepared statement.
func asArrays(rows []row) (source string, args arguments) {
	arrays := make([]string, len(rows[0]))
	for i, value := range rows[0] {
		if _, isNumber := value.(int64); isNumber {
			arrays[i] = args.add(column[int64](rows, i)) + "::bigint[]"
		} else {
			arrays[i] = args.add(column[string](rows, i)) + "::text[]"
		}
	}
	return "SELECT * FROM unnest(" + strings.Join(arrays, ", ") + ")", args
}

func column[T any](rows []row, index int) []T {
	values := make([]T, len(rows))
	for i, r := range rows {
		values[i], _ = r[index].(T)
	}
	return values
}

func (postgres) insert(ctx context.Context, tx *sql.Tx, b *bulk, rows []row) (map[string]bool, error) {
	written := make(map[string]bool, len(rows))
	if len(rows) == 0 {
		return written, nil
	}
	source, args := asArrays(rows)
	key, _, _ := strings.Cut(b.columns, ",")
	keys, err := all(ctx, tx, scanValue[string], b.query(source)+" RETURNING "+key, args...)
	for _, key := range keys {
		written[key] = true
	}
	if err == nil && b == bulkPosts && len(written) == 0 {
		// A commit that wrote nothing does not wait for a synchronous standby. The row
		// that it found may be from one that gave up waiting, and be on this server alone.
		_, err = change(ctx, tx, "UPDATE submissions SET tags = tags WHERE id = $1", rows[0].key())
	}
	return written, err
}

// insertNew takes one round trip in place of four, since a batch is one
// transaction, and spares each row the look-up that ON CONFLICT makes.
func (postgres) insertNew(ctx context.Context, db *sql.DB, loads func() []load) (bool, error) {
	var batch pgx.Batch
	for _, l := range loads() {
		if len(l.rows) == 0 {
			continue
		}
		source, args := asArrays(l.rows)
		if l.merges {
			batch.Queue(l.query(source), args...)
		} else {
			batch.Queue(l.plainQuery(source), args...)
		}
	}
	conn, err := db.Conn(ctx)
	if err != nil {
		return false, fmt.Errorf("%w: %w", errNoTransaction, err)
	}
	defer conn.Close()
	err = conn.Raw(func(driverConn any) error {
		native, _ := driverConn.(*stdlib.Conn)
		return native.Conn().SendBatch(ctx, &batch).Close()
	})
	// A connection that has died is replaced only by the usual way in.
	refused, answered := errors.AsType[*pgconn.PgError](err)
	if err != nil && ctx.Err() == nil && (!answered || refused.Code == uniqueViolation || refused.Code == readOnlyTransaction || refused.Severity == "FATAL") {
		return false, nil
	}
	return err == nil, err
}

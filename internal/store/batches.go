package store

import (
	"cmp"
	"context"
	"database/sql"
)

// A deletion goes in batches of so many rows or stored bytes, so that
// submissions get their turn to commit and SQLite's log stays short.
const sweepBatch, sweepBytes = 500, 1 << 20

// storedSize is an expression for the bytes on disk of a row, for the tables whose rows can be large.
var storedSize = map[string]string{
	"submissions": "octet_length(search) + octet_length(data) + octet_length(evidence) + octet_length(analysis)",
	"deliveries":  "octet_length(payload) + octet_length(attempts)",
}

// deleteRows deletes the rows that meet a condition, and returns how many. It
// finds them as a reader, so that looking for them keeps no commit waiting.
func (s *Store) deleteRows(ctx context.Context, table, condition string, values ...any) (total int64, err error) {
	s.deletions.Add(1)
	defer s.deletions.Add(-1)
	args := arguments(values)
	find := "SELECT 0, id, " + cmp.Or(storedSize[table], "0") + " FROM " + table + " WHERE " + condition + " LIMIT " + args.add(sweepBatch)
	for {
		refs, err := all(ctx, s.read, scanRef, find, args...)
		if err != nil {
			return total, err
		}
		before := total
		for rest := refs; len(rest) > 0; {
			batch := s.nextBatch(rest)
			rest = rest[len(batch):]
			var n int64
			err := s.commitDeletion(ctx, totalSize(batch), func(tx *sql.Tx) (err error) {
				n, err = deleteRefs(ctx, tx, table, batch, condition, values...)
				return err
			})
			if err != nil {
				return total, err
			}
			total += n
		}
		if len(refs) < sweepBatch || total == before {
			return total, nil
		}
	}
}

// deleteRefs checks the condition again, since a row may have changed after it was found.
func deleteRefs(ctx context.Context, tx *sql.Tx, table string, refs []ref, condition string, values ...any) (int64, error) {
	args := append(arguments{}, values...)
	// IS TRUE keeps the planner on the primary key.
	query := "DELETE FROM " + table + " WHERE (" + condition + ") IS TRUE AND id IN " + args.idList(refs)
	return change(ctx, tx, query, args...)
}

// nextBatch returns the first refs that one transaction may delete or rewrite.
func (s *Store) nextBatch(refs []ref) []ref {
	if s.disk.isShort() {
		refs = refs[:min(len(refs), shortBatch)]
	}
	return fitting(refs, sweepBytes)
}

// commitDeletion runs a transaction that deletes about size bytes, even on a full disk.
func (s *Store) commitDeletion(ctx context.Context, size int64, work func(*sql.Tx) error) error {
	err := s.usingReserve(ctx, func() error {
		return s.transact(ctx, func(tx *sql.Tx) error {
			return s.disk.sparingLog(ctx, tx, work)
		})
	})
	if err == nil {
		s.disk.afterDeletion(ctx, size)
	}
	return err
}

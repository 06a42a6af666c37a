package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"time"
)

const (
	// Free pages go back to the disk from shrinkFrom bytes on. Fewer are soon used again.
	shrinkFrom = 4 << 20
	// shrinkTime is how long one call may go on, so that its caller also gets to its other work.
	shrinkTime = 5 * time.Second

	// A database from before schema 10 must be rewritten once before it can shrink,
	// and submissions wait meanwhile. So a running server rewrites only one that holds
	// little. A starting one takes more, and any that is largely empty.
	rewriteWhileServing, rewriteAtStart = 8 << 20, 1 << 30
)

// shrink returns the database's free pages to the disk.
func (s *Store) shrink(ctx context.Context) error {
	d := s.disk
	r, err := d.measure(ctx)
	if err != nil || r.inFile < min(shrinkFrom, r.reserve) {
		return err
	}
	if s.deletions.Load() > 0 && !d.isShort() {
		return nil // it would move pages that are about to be freed
	}
	if !r.shrinks {
		if r.used > rewriteWhileServing || !r.canRewrite() || d.vacuumFailed.Load() {
			return nil
		}
		return d.rewrite(ctx, r)
	}
	for start := time.Now(); r.inFile > 0 && time.Since(start) < shrinkTime; {
		if err := s.shrinkOnce(ctx, r); err != nil {
			return err
		}
		r, err = d.measure(ctx)
		if err != nil {
			return err
		}
	}
	d.emptyLog(ctx) // the file is cut only then
	return nil
}

// shrinkOnce moves one batch of pages from the end of the file into free ones.
func (s *Store) shrinkOnce(ctx context.Context, r room) error {
	// Moving a page also rewrites those that point to it.
	const fewestPages, logPerByte = 8, 4
	size := min(r.inFile, sweepBytes, r.onDisk/logPerByte)
	pages := max(size/r.pageSize, fewestPages)
	err := s.usingReserve(ctx, func() error {
		return s.transact(ctx, func(tx *sql.Tx) error {
			// It moves one page for each row that is fetched.
			_, err := all(ctx, tx, func(*sql.Rows) (struct{}, error) { return struct{}{}, nil },
				"PRAGMA incremental_vacuum("+strconv.FormatInt(pages, 10)+")")
			return err
		})
	})
	if err == nil {
		s.disk.afterDeletion(ctx, size)
	}
	return err
}

// canRewrite reports whether the disk holds the copies that a rewrite makes: one
// in the log, and one in a temporary file, unless it is small enough for memory.
func (r room) canRewrite() bool {
	if r.used <= rewriteWhileServing {
		return r.onDisk > r.used+r.used/8+commitOverhead
	}
	return r.onDisk > 2*r.used+r.used/8+r.reserve
}

// rewrite vacuums the whole database, after which it can shrink step by step.
func (d *disk) rewrite(ctx context.Context, r room) error {
	conn, err := d.write.Conn(ctx)
	if err != nil {
		return err
	}
	statements := "PRAGMA auto_vacuum = INCREMENTAL; VACUUM"
	if r.used > rewriteWhileServing {
		statements = "PRAGMA temp_store = FILE; " + statements
	}
	_, err = conn.ExecContext(ctx, statements)
	_, resetErr := conn.ExecContext(context.WithoutCancel(ctx), "PRAGMA temp_store = MEMORY")
	err = errors.Join(err, resetErr, conn.Close())
	d.emptyLog(ctx)
	if err != nil {
		d.vacuumFailed.Store(true)
		return fmt.Errorf("cannot rewrite the database so that it gives freed room back: %w", err)
	}
	return nil
}

// EnableShrinking rewrites a SQLite database from before schema 10, if the disk
// has room and it is worth the wait. It is for a server that is starting.
// announce hears of the bytes to rewrite before that begins.
func (s *Store) EnableShrinking(ctx context.Context, announce func(size int64)) error {
	if s.disk == nil {
		return nil
	}
	r, err := s.disk.measure(ctx)
	largelyEmpty := r.inFile >= r.used/2
	if err != nil || r.shrinks || !r.canRewrite() || (r.used > rewriteAtStart && !largelyEmpty) {
		return err
	}
	announce(r.used)
	return s.disk.rewrite(ctx, r)
}

package store

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"sync/atomic"
)

// Each of these is about a tenth of what fills the log.
const rowsPerCheckpoint, bytesPerCheckpoint = 500, 2 << 20

// checkpointer copies SQLite's log into the database beside the commits. Only
// the writer's own checkpoint can restart a busy log, and every post waits for
// that one, so this leaves it little to do.
type checkpointer struct {
	db      *sql.DB
	rows    atomic.Int64
	bytes   atomic.Int64
	running sync.Mutex
}

// wrote starts a checkpoint if enough rows or bytes have come since the last.
func (c *checkpointer) wrote(rows int, bytes int64) {
	newRows := c.rows.Add(int64(rows))
	newBytes := c.bytes.Add(bytes)
	if (newRows < rowsPerCheckpoint && newBytes < bytesPerCheckpoint) || !c.running.TryLock() {
		return
	}
	c.rows.Store(0)
	c.bytes.Store(0)
	go func() {
		defer c.running.Unlock()
		// What this fails to copy stays in the log, for the writer's checkpoint.
		_, _ = c.db.ExecContext(context.Background(), "PRAGMA wal_checkpoint(PASSIVE)")
	}()
}

// empty cuts the log to nothing. It gives up if a backup is reading.
func (c *checkpointer) empty(ctx context.Context, writer *sql.DB) error {
	c.running.Lock() // SQLite would not wait for another checkpoint
	defer c.running.Unlock()
	// Most of the copying needs no lock, so submissions wait only for the rest.
	_, _ = c.db.ExecContext(ctx, "PRAGMA wal_checkpoint(PASSIVE)")
	conn, err := writer.Conn(ctx)
	if err != nil {
		return err
	}
	_, err = conn.ExecContext(ctx, "PRAGMA busy_timeout = 200; PRAGMA wal_checkpoint(TRUNCATE)")
	_, resetErr := conn.ExecContext(context.WithoutCancel(ctx), "PRAGMA busy_timeout = 5000")
	return errors.Join(err, resetErr, conn.Close())
}

func (c *checkpointer) close() error {
	c.running.Lock()
	defer c.running.Unlock()
	return c.db.Close()
}

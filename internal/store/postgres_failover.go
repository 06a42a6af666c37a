package store

import (
	"context"
	"crypto/tls"
	"database/sql"
	"database/sql/driver"
	"maps"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

const (
	readOnlyTransaction = "25006"
	// primaryCheckInterval is how often a node asks whether its server still takes writes.
	primaryCheckInterval = time.Second
	// connectionLifetime moves a node in the end after a change that nothing else shows, such as one in DNS.
	connectionLifetime = 5 * time.Minute
)

// primaryConnections are a node's open connections. When the server behind one
// turns read-only, all are closed: those that only read would go on reading old
// data, and a commit may be waiting for a standby that has been promoted.
type primaryConnections struct {
	mu   sync.Mutex
	open map[*pgconn.PgConn]bool
}

func (c *primaryConnections) add(conn *pgconn.PgConn) {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.open, func(old *pgconn.PgConn, _ bool) bool {
		select {
		case <-old.CleanupDone():
			return true
		default:
			return false
		}
	})
	c.open[conn] = true
}

// refuseDropped makes a pool discard a connection that dropAll has closed, before a query fails on it.
func (c *primaryConnections) refuseDropped(_ context.Context, conn *pgx.Conn) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.open[conn.PgConn()] {
		return driver.ErrBadConn
	}
	return nil
}

// dropAll closes every connection, even in mid-query, because of what witness has
// seen. If witness was dropped before, the connections are new ones, and stay.
func (c *primaryConnections) dropAll(witness *pgconn.PgConn) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.open[witness] {
		return
	}
	for conn := range c.open {
		socket := conn.Conn()
		if encrypted, ok := socket.(*tls.Conn); ok {
			socket = encrypted.NetConn() // closing TLS would wait to write
		}
		_ = socket.Close() // it may be closed already
	}
	clear(c.open)
}

// onError wraps pgx's handler of a server's errors, which says whether to keep the connection.
func (c *primaryConnections) onError(next pgconn.PgErrorHandler) pgconn.PgErrorHandler {
	return func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		if err.Code != readOnlyTransaction {
			return next(conn, err)
		}
		c.dropAll(conn)
		return false
	}
}

// startWatching checks the server until stop is called, since a node that is idle,
// or whose commits hang, gets no error to learn from.
func (c *primaryConnections) startWatching(db *sql.DB) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var watcher sync.WaitGroup
	watcher.Go(func() {
		ticker := time.NewTicker(primaryCheckInterval)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				_ = c.checkPrimary(ctx, db) // the requests report an outage
			}
		}
	})
	return func() {
		cancel()
		watcher.Wait()
	}
}

func (c *primaryConnections) checkPrimary(ctx context.Context, db *sql.DB) error {
	ctx, cancel := context.WithTimeout(ctx, probeDeadline)
	defer cancel()
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	return conn.Raw(func(driverConn any) error {
		wrapper, _ := driverConn.(*stdlib.Conn)
		native := wrapper.Conn()
		var readOnly string
		err := native.QueryRow(ctx, "SHOW transaction_read_only").Scan(&readOnly)
		if readOnly == "on" {
			c.dropAll(native.PgConn())
		}
		return err
	})
}

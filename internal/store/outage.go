package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"io/fs"
	"net"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	sqlitedriver "modernc.org/sqlite"
	sqlitecodes "modernc.org/sqlite/lib"
)

var (
	outageErrors = []error{
		errNoTransaction, errClosed, ErrDiskFull,
		driver.ErrBadConn, sql.ErrConnDone, sql.ErrTxDone, pgconn.ErrConnClosed, context.DeadlineExceeded, io.ErrUnexpectedEOF,
	}
	sqliteOutages = []int{
		sqlitecodes.SQLITE_PERM, sqlitecodes.SQLITE_BUSY, sqlitecodes.SQLITE_LOCKED, sqlitecodes.SQLITE_NOMEM, sqlitecodes.SQLITE_READONLY,
		sqlitecodes.SQLITE_INTERRUPT, sqlitecodes.SQLITE_IOERR, sqlitecodes.SQLITE_CORRUPT, sqlitecodes.SQLITE_FULL,
		sqlitecodes.SQLITE_CANTOPEN, sqlitecodes.SQLITE_PROTOCOL, sqlitecodes.SQLITE_NOTADB,
	}
	// postgresOutages are prefixes of SQLSTATE: a lost connection, a read-only server, an idle
	// transaction ended, a deadlock, no resources, a lock time-out, a shutdown, I/O and corruption.
	postgresOutages = []string{"08", "25006", "25P03", "40", "53", "55P03", "57", "58", "XX"}
)

// IsOutage reports whether err means that the database or its disk cannot be
// used just now. A bad query, a damaged value or a panic is no outage.
func IsOutage(err error) bool {
	if slices.ContainsFunc(outageErrors, func(outage error) bool { return errors.Is(err, outage) }) {
		return true
	}
	// database/sql does not export this error.
	if err != nil && strings.Contains(err.Error(), "sql: database is closed") {
		return true
	}
	if _, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		return true
	}
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return slices.ContainsFunc(postgresOutages, func(prefix string) bool { return strings.HasPrefix(refusal.Code, prefix) })
	}
	if refusal, ok := errors.AsType[*sqlitedriver.Error](err); ok {
		const primaryCode = 0xFF
		return slices.Contains(sqliteOutages, refusal.Code()&primaryCode)
	}
	_, isNetwork := errors.AsType[net.Error](err)
	_, isFile := errors.AsType[*fs.PathError](err)
	return isNetwork || isFile
}

package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"io"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

const (
	// ReserveFile takes up room in the data folder, to be given up when something else has filled the disk.
	ReserveFile = SQLiteFile + "-reserve"

	// The reserve is a share of the disk, within these bounds.
	reserveShare, minReserve, maxReserve = 64, 512 << 10, 16 << 20
	// Room is short below shortReserves times the reserve.
	shortReserves = 4
	// shortBatch is how many rows one deletion takes then, so that its log fits in the reserve.
	shortBatch = 50
	// unknownSpace stands for a disk whose size cannot be learnt.
	unknownSpace = 1 << 50
	// maxCredit is how many bytes are written between two looks at the disk.
	maxCredit = 8 << 20
	// maxLogBytes is the size of the log above which a deletion waits for it to be emptied.
	maxLogBytes = 32 << 20
)

// ErrDiskFull means that only the reserve is left, and no spam that could make room.
var ErrDiskFull = errors.New("the disk of the data folder is full, and there is no spam left to delete")

// disk tracks the room of a SQLite store. It is nil on PostgreSQL, whose disk a
// node cannot see, and its methods then do nothing.
type disk struct {
	dir         string
	read, write *sql.DB
	log         *checkpointer
	// space returns the bytes that the database may still take, and the size of its disk.
	space func() (available, total int64, err error)

	// credit is what may be written before the room must be measured again.
	credit atomic.Int64
	short  atomic.Bool
	// exhaustedAt is when room last could not be made, in Unix nanoseconds, or 0.
	exhaustedAt atomic.Int64
	// evicting is held for one batch, so that two callers do not both delete for the same need.
	evicting sync.Mutex
	// vacuumFailed stops a rewrite of the database from being tried every second.
	vacuumFailed atomic.Bool
}

func newDisk(dir string, read, write *sql.DB, log *checkpointer) *disk {
	return &disk{dir: dir, read: read, write: write, log: log, space: func() (int64, int64, error) { return diskSpace(dir) }}
}

// room is one measurement, in bytes.
type room struct {
	// onDisk is what is left of the disk once the log has been copied into the database.
	onDisk int64
	// inFile is the free pages of the database, and used is the others.
	inFile, used int64
	pageSize     int64
	reserve      int64
	// shrinks says that the database can give its free pages back.
	shrinks bool
}

// above returns how much is left beyond a number of reserves.
func (r room) above(reserves int64) int64 { return r.onDisk + r.inFile - reserves*r.reserve }

// fits reports whether a commit leaves the reserve whole. It is written twice:
// to the log, which cannot use free pages, and then to the database.
func (r room) fits(size int64) bool { return r.above(1) >= 2*size && r.onDisk-size >= r.reserve/4 }

func reserveFor(total int64) int64 { return min(max(total/reserveShare, minReserve), maxReserve) }

func (d *disk) measure(ctx context.Context) (r room, err error) {
	available, total, err := d.space()
	if err != nil {
		return r, err
	}
	const incremental = 2
	var pages, free, autoVacuum int64
	err = d.read.QueryRowContext(ctx, "SELECT * FROM pragma_page_count, pragma_freelist_count, pragma_page_size, pragma_auto_vacuum").
		Scan(&pages, &free, &r.pageSize, &autoVacuum)
	if err != nil {
		return r, err
	}
	r.onDisk = available - max(pages*r.pageSize-fileSize(d.dir, SQLiteFile), 0)
	r.inFile = free * r.pageSize
	r.used = (pages - free) * r.pageSize
	r.reserve = reserveFor(total)
	r.shrinks = autoVacuum == incremental
	d.short.Store(r.above(shortReserves) < 0 || r.onDisk < 2*r.reserve)
	d.credit.Store(min(r.above(shortReserves), r.onDisk-2*r.reserve, maxCredit))
	return r, nil
}

// fileSize is 0 for a file that is missing.
func fileSize(dir, name string) int64 {
	info, err := os.Stat(filepath.Join(dir, name))
	if err != nil {
		return 0
	}
	return info.Size()
}

func (d *disk) isShort() bool { return d != nil && d.short.Load() }

// emptyLog copies the log into the database and cuts it to nothing. It reports
// whether that worked, which it does not while a long read such as a backup runs.
func (d *disk) emptyLog(ctx context.Context) bool {
	if fileSize(d.dir, SQLiteFile+"-wal") > 0 {
		_ = d.log.empty(ctx, d.write) // the size tells
	}
	// A commit may have come in since.
	return fileSize(d.dir, SQLiteFile+"-wal") < minReserve
}

// afterDeletion keeps a long run of deletions from filling the disk with its log.
func (d *disk) afterDeletion(ctx context.Context, size int64) {
	if d == nil {
		return
	}
	if d.isShort() || fileSize(d.dir, SQLiteFile+"-wal") > maxLogBytes {
		d.emptyLog(ctx)
		return
	}
	d.log.wrote(0, size)
}

// sparingLog runs a deletion. While room is short it leaves freed pages as they
// are, since overwriting them with zeros takes as much log as they are large.
func (d *disk) sparingLog(ctx context.Context, tx *sql.Tx, work func(*sql.Tx) error) error {
	if !d.isShort() {
		return work(tx)
	}
	// The setting outlives the transaction, so restoring it must not be cancelled.
	ctx = context.WithoutCancel(ctx)
	if _, err := tx.ExecContext(ctx, "PRAGMA secure_delete = FAST"); err != nil {
		return err
	}
	err := work(tx)
	_, resetErr := tx.ExecContext(ctx, "PRAGMA secure_delete = ON")
	return errors.Join(err, resetErr)
}

// holdReserve writes the reserve file, unless it is whole.
func (d *disk) holdReserve(size int64) error {
	if fileSize(d.dir, ReserveFile) == size {
		return nil
	}
	file, err := os.OpenFile(filepath.Join(d.dir, ReserveFile), os.O_CREATE|os.O_TRUNC|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	// Random bytes take their room on a file system that compresses, too.
	_, err = io.CopyN(file, rand.Reader, size)
	return errors.Join(err, file.Close())
}

func releaseReserve(dir string) {
	_ = os.Remove(filepath.Join(dir, ReserveFile)) // it may be gone already
}

// releaseReserveIfFull lets a database open on a disk that has no room for its log.
func releaseReserveIfFull(dir string) {
	available, total, err := diskSpace(dir)
	if err == nil && available < reserveFor(total)/2 {
		releaseReserve(dir)
	}
}

// isOutOfRoom reports whether a write failed for want of room. SQLite reports a
// quota, or a limit on the size of files, as a failed write.
func isOutOfRoom(err error) bool {
	failure, ok := errors.AsType[*driver.Error](err)
	return ok && (failure.Code() == codes.SQLITE_FULL || failure.Code() == codes.SQLITE_IOERR_WRITE || failure.Code() == codes.SQLITE_IOERR_SHMSIZE)
}

// usingReserve runs a write, and if the disk is full gives up the reserve and runs it once more.
func (s *Store) usingReserve(ctx context.Context, write func() error) error {
	err := write()
	if s.disk == nil || !isOutOfRoom(err) {
		return err
	}
	releaseReserve(s.disk.dir)
	s.disk.emptyLog(ctx)
	s.disk.short.Store(true)
	s.disk.credit.Store(0)
	return write()
}

package store

import (
	"context"
	"errors"
	"time"
)

const (
	// commitOverhead and rowOverhead allow for the pages of indexes and counts that a commit touches.
	commitOverhead, rowOverhead = 64 << 10, 4 << 10
	// exhaustedPause is how long a failure to make room stands, so that refusals are cheap.
	exhaustedPause = 200 * time.Millisecond
)

// ensureRoom returns nil if size more bytes can be stored, after deleting spam if
// it must. It does not know what they are, so a reply cannot reveal a verdict.
func (s *Store) ensureRoom(ctx context.Context, size int64) error {
	d := s.disk
	if d == nil {
		return nil
	}
	size += commitOverhead
	if d.credit.Add(-2*size) >= 0 {
		return nil
	}
	r, err := d.measure(ctx)
	if err != nil {
		return nil //nolint:nilerr // not knowing must not refuse a message; the write will tell
	}
	if !r.fits(size) {
		if time.Since(time.Unix(0, d.exhaustedAt.Load())) < exhaustedPause {
			return ErrDiskFull
		}
		enough, err := s.reclaim(ctx, func(r room) bool { return r.fits(size) })
		if err != nil {
			return err
		}
		if !enough {
			d.exhaustedAt.Store(time.Now().UnixNano())
			return ErrDiskFull
		}
	}
	d.exhaustedAt.Store(0)
	d.credit.Add(-2 * size)
	return nil
}

// reclaim makes room until there is enough, and reports whether there is.
func (s *Store) reclaim(ctx context.Context, isEnough func(room) bool) (bool, error) {
	for first := true; ; first = false {
		enough, progressed, err := s.reclaimOnce(ctx, isEnough, first)
		if enough || !progressed || err != nil {
			return enough, err
		}
	}
}

// reclaimOnce takes the most harmless step that is left: it empties the log, gives
// up the reserve file, returns free pages to the disk, or deletes one batch.
func (s *Store) reclaimOnce(ctx context.Context, isEnough func(room) bool, first bool) (enough, progressed bool, err error) {
	d := s.disk
	d.evicting.Lock()
	defer d.evicting.Unlock()
	releaseReserveIfFull(d.dir)
	logIsEmpty := d.emptyLog(ctx)
	r, err := d.measure(ctx)
	switch {
	case err != nil:
		return false, false, err
	case isEnough(r):
		return true, false, nil
	case !logIsEmpty && !first:
		// Each deletion would only add to a log that cannot be emptied.
		return false, false, nil
	}
	withFreePages := r
	withFreePages.onDisk += r.inFile
	withFreePages.inFile = 0
	if isEnough(withFreePages) {
		// The room is there, but inside the file, so deleting more would not help.
		if !r.shrinks {
			return false, false, nil
		}
		return false, true, s.shrinkOnce(ctx, r)
	}
	progressed, err = s.evictBatch(ctx, min(r.reserve, sweepBytes))
	return false, progressed, err
}

// TendDisk does what keeps a SQLite store's disk usable, and is to be called every
// second or so. It deletes spam while room is short, so that no visitor waits for
// that, returns freed room to the disk, and holds or gives up the reserve file.
func (s *Store) TendDisk(ctx context.Context) error {
	d := s.disk
	if d == nil {
		return nil
	}
	releaseReserveIfFull(d.dir)
	r, err := d.measure(ctx)
	if err != nil {
		return err
	}
	var holdErr error
	if r.onDisk >= (shortReserves-1)*r.reserve {
		holdErr = d.holdReserve(r.reserve)
		r, err = d.measure(ctx)
	}
	if err == nil && r.above(shortReserves) < 0 {
		_, err = s.reclaim(ctx, func(r room) bool { return r.above(shortReserves) >= 0 })
	}
	if err == nil {
		err = s.shrink(ctx)
	}
	return errors.Join(holdErr, err)
}

// DiskState is how much room a store has.
type DiskState int

// The states. On PostgreSQL it is always DiskRoomy.
const (
	DiskRoomy DiskState = iota
	// DiskShort means that spam is deleted early.
	DiskShort
	// DiskFull means that there is no room for a submission of 64 KiB.
	DiskFull
)

// DiskState measures the room now.
func (s *Store) DiskState(ctx context.Context) (DiskState, error) {
	if s.disk == nil {
		return DiskRoomy, nil
	}
	r, err := s.disk.measure(ctx)
	switch {
	case err != nil:
		return DiskRoomy, err
	case !r.fits(2 * commitOverhead):
		return DiskFull, nil
	case r.above(shortReserves) < 0:
		return DiskShort, nil
	}
	return DiskRoomy, nil
}

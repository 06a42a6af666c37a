//go:build linux || darwin || freebsd

package store

import "golang.org/x/sys/unix"

// diskSpace returns the bytes that the database in dir may still take, and the
// size of its disk. A limit on the size of the process's files counts as a disk.
func diskSpace(dir string) (available, total int64, err error) {
	var disk unix.Statfs_t
	if err := unix.Statfs(dir, &disk); err != nil {
		return 0, 0, err
	}
	blockSize := int64(disk.Bsize) //nolint:unconvert // its type differs by system
	available = int64(disk.Bavail) * blockSize
	total = int64(disk.Blocks) * blockSize
	if total == 0 { // a file system that does not tell
		available, total = unknownSpace, unknownSpace
	}
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_FSIZE, &limit) == nil && uint64(limit.Cur) < uint64(total) { //nolint:unconvert // likewise
		total = int64(limit.Cur)
		available = min(available, total-fileSize(dir, SQLiteFile))
	}
	return available, total, nil
}

package store

import "golang.org/x/sys/windows"

// diskSpace returns the bytes that the database in dir may still take, and the size of its disk.
func diskSpace(dir string) (available, total int64, err error) {
	path, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, 0, err
	}
	var ours, size, anyones uint64
	err = windows.GetDiskFreeSpaceEx(path, &ours, &size, &anyones)
	return int64(ours), int64(size), err
}

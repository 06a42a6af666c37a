package dirlock

import (
	"os"

	"golang.org/x/sys/unix"
)

// lock belongs to the open file, so that closing another handle on the folder does not drop it.
func lock(file *os.File, offset int64) {
	_ = unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_RDLCK, Start: offset, Len: 1}) // see Hold
}

func isLocked(file *os.File, offset int64) (bool, error) {
	probe := unix.Flock_t{Type: unix.F_WRLCK, Start: offset, Len: 1}
	err := unix.FcntlFlock(file.Fd(), unix.F_OFD_GETLK, &probe)
	return err == nil && probe.Type != unix.F_UNLCK, err
}

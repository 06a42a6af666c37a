//go:build unix

package testkit

import (
	"os"
	"os/user"
	"strconv"
	"syscall"
)

// unprivileged gives dir to nobody and returns what runs a program as that user, if this is root.
func unprivileged(dir string) (attributes syscall.SysProcAttr, err error) {
	if os.Geteuid() != 0 {
		return attributes, nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return attributes, err
	}
	uid, _ := strconv.Atoi(nobody.Uid)
	gid, _ := strconv.Atoi(nobody.Gid)
	attributes.Credential = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return attributes, os.Chown(dir, uid, gid)
}

// Package dirlock lets a process say that it is using a folder. The mark ends
// with the process, however that ends, and outlasts the folder's removal.
//
// It is a shared lock on one byte of the parent folder, chosen by the folder's
// name, and another on the folder itself for a volume that containers share.
// Only Linux has the locks that this needs. Elsewhere no folder is ever held.
package dirlock

import (
	"hash/fnv"
	"os"
	"path/filepath"
)

// lockPlace is one byte of a folder.
type lockPlace struct {
	dir    string
	offset int64
}

func placesOf(dir string) []lockPlace {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil
	}
	name := fnv.New64a()
	name.Write([]byte(filepath.Base(absolute)))
	return []lockPlace{{absolute, 0}, {filepath.Dir(absolute), 1 + int64(name.Sum64()>>2)}}
}

// Hold marks a folder, which need not exist yet, until release is called. It never
// waits, and a file system with no locks is no reason to fail.
func Hold(dir string) (release func()) {
	var held []*os.File
	for _, place := range placesOf(dir) {
		file, err := os.Open(place.dir)
		if err != nil {
			continue
		}
		lock(file, place.offset)
		held = append(held, file)
	}
	return func() {
		for _, file := range held {
			_ = file.Close() // nothing was written
		}
	}
}

// IsHeld reports whether any process holds a folder. If known is false, it cannot be told.
func IsHeld(dir string) (held, known bool) {
	for _, place := range placesOf(dir) {
		file, err := os.Open(place.dir)
		if err != nil {
			continue
		}
		locked, err := isLocked(file, place.offset)
		_ = file.Close() // nothing was written
		if locked {
			return true, true
		}
		known = known || err == nil
	}
	return false, known
}

//go:build !linux

package dirlock

import (
	"errors"
	"os"
)

func lock(*os.File, int64) {}

func isLocked(*os.File, int64) (bool, error) { return false, errors.ErrUnsupported }

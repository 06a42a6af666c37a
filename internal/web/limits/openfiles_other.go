//go:build !unix

package limits

import "math"

// openFileLimit returns how many descriptors the process may have open.
func openFileLimit() int { return math.MaxInt32 }

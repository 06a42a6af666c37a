package main

import (
	"strconv"

	"github.com/dustin/go-humanize"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/web/limits"
)

// limitFlags bound what the requests under way may hold.
type limitFlags struct {
	RequestMemory  string `default:"64MiB" placeholder:"SIZE" help:"Memory for all the requests under way (default: ${default})."`
	RequestDisk    string `default:"256MiB" placeholder:"SIZE" help:"Disk for all the uploads under way (default: ${default})."`
	MaxConnections string `default:"1024" placeholder:"N" help:"Open connections, or fewer if the limit on open files is low (default: ${default})."`
}

func (f *limitFlags) limits(problems *invalid.Problems) limits.Config {
	connections, err := strconv.ParseInt(f.MaxConnections, 10, 32)
	if err != nil || connections < 8 {
		problems.Add("--max-connections", "must be a whole number of 8 or more, not %q", f.MaxConnections)
	}
	return limits.Config{
		MemoryBytes: budgetSize("--request-memory", f.RequestMemory, problems),
		DiskBytes:   budgetSize("--request-disk", f.RequestDisk, problems),
		Connections: int(connections),
	}
}

// budgetSize has a minimum, which also catches a number that lacks its unit.
func budgetSize(flag, text string, problems *invalid.Problems) int64 {
	size, err := humanize.ParseBytes(text)
	if err != nil || size < humanize.MByte || size > humanize.PiByte {
		problems.Add(flag, "must be a size of 1MB or more, such as 64MiB, not %q", text)
	}
	return int64(size)
}

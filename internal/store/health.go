package store

import (
	"context"
	"crypto/rand"
	"strings"
	"sync"
	"time"
)

const (
	// healthLife is how long the result of a write stands for the store's health.
	healthLife    = time.Second
	probeDeadline = 3 * time.Second
)

// health is the result of the last write.
type health struct {
	probing sync.Mutex

	mu  sync.Mutex
	at  time.Time
	err error
}

func (h *health) record(err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.at, h.err = time.Now(), err
}

func (h *health) recent() (bool, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return time.Since(h.at) < healthLife, h.err
}

// Ready returns nil if posts can be stored. Without recent posts to go by, it
// commits a write of its own, at most once a second.
func (s *Store) Ready(ctx context.Context) error {
	h := &s.writer.health
	h.probing.Lock()
	defer h.probing.Unlock()
	known, err := h.recent()
	if known {
		return err
	}
	filler := rand.Text()
	if err != nil {
		// More pages than a post touches, so that a disk with a sliver left does not pass.
		filler = strings.Repeat(filler, 1500)
	}
	ctx, cancel := context.WithTimeout(ForIntake(context.WithoutCancel(ctx)), probeDeadline)
	defer cancel()
	err = s.ensureRoom(ctx, int64(len(filler))+2*rowOverhead)
	if err == nil {
		_, err = change(ctx, s.intakeWrite,
			"INSERT INTO meta (name, value) VALUES ('write_probe', $1) ON CONFLICT (name) DO UPDATE SET value = excluded.value", filler)
	}
	if err == nil {
		err = s.checkFile()
	}
	h.record(err)
	return err
}

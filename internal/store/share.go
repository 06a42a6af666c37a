package store

import (
	"context"
	"sync"

	"golang.org/x/sync/semaphore"
)

// sharedLimit bounds how much of one resource the workspaces use together, and
// how much of that any one of them can take.
type sharedLimit struct {
	total        *semaphore.Weighted
	perWorkspace int64
	workspaces   sync.Map // workspace id to *semaphore.Weighted
}

func newSharedLimit(total, perWorkspace int64) *sharedLimit {
	return &sharedLimit{total: semaphore.NewWeighted(total), perWorkspace: perWorkspace}
}

// acquire waits for n units, or for the workspace's whole share if n is more.
// A workspace queues for its own share first, so its backlog delays only itself.
func (l *sharedLimit) acquire(ctx context.Context, workspaceID string, n int64) (release func(), err error) {
	n = min(n, l.perWorkspace)
	found, _ := l.workspaces.LoadOrStore(workspaceID, semaphore.NewWeighted(l.perWorkspace))
	own, _ := found.(*semaphore.Weighted)
	if err := own.Acquire(ctx, n); err != nil {
		return nil, err
	}
	if err := l.total.Acquire(ctx, n); err != nil {
		own.Release(n)
		return nil, err
	}
	return func() {
		l.total.Release(n)
		own.Release(n)
	}, nil
}

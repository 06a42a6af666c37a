package app

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const (
	// maxLessons is how many of a workspace's newest lessons count.
	maxLessons = 5000
	// recallInterval is how long a lesson taught on another node can go unnoticed.
	recallInterval = time.Second
)

// knowledge is this node's copy of what owners have taught.
type knowledge struct {
	workspaces sync.Map // id to *taught
	pool       atomic.Pointer[pool]
	recalling  sync.Mutex
}

// taught is one workspace's part.
type taught struct {
	id      string
	current atomic.Pointer[syllabus]
	// changes counts the lessons taught on this node, so that the next post need not wait for a recall.
	changes atomic.Int64
	loading sync.Mutex
}

// syllabus never changes.
type syllabus struct {
	revision, changes int64
	lessons           *sieve.Lessons
	// spam is what the workspace would share.
	spam []sieve.Fingerprint
}

func (k *knowledge) of(workspaceID string) *taught {
	fresh := &taught{id: workspaceID}
	fresh.current.Store(new(syllabus))
	found, _ := k.workspaces.LoadOrStore(workspaceID, fresh)
	t, _ := found.(*taught)
	return t
}

// lessons falls back on the last ones that could be read.
func (a *App) lessons(t *taught) *sieve.Lessons {
	if t.current.Load().changes != t.changes.Load() {
		ctx, cancel := context.WithTimeout(context.Background(), lookupDeadline)
		defer cancel()
		_ = a.failure(a.load(ctx, t, 0), "") // logged, and the next recall tries again
	}
	return t.current.Load().lessons
}

// load reads a workspace's lessons, unless it has them as of that revision.
func (a *App) load(ctx context.Context, t *taught, revision int64) error {
	t.loading.Lock()
	defer t.loading.Unlock()
	next := *t.current.Load()
	changes := t.changes.Load()
	if next.revision >= revision && next.changes == changes {
		return nil
	}
	// Whatever happens, the posts that wait behind this one do not each try again.
	next.changes = changes
	defer func() { t.current.Store(&next) }()

	// The revision is read first, so that it is never newer than the lessons.
	workspace, err := a.Store.Workspace(ctx, t.id)
	if err != nil {
		return err
	}
	stored, err := a.Store.Lessons(ctx, t.id, store.Cursor{}, maxLessons)
	if err != nil {
		return err
	}
	next = syllabus{revision: workspace.Revision, changes: changes}
	lessons := make([]sieve.Lesson, len(stored))
	for i, l := range stored {
		lessons[i] = l.Lesson
		if f, ok := l.Fingerprint(); ok && l.Spam {
			next.spam = append(next.spam, f)
		}
	}
	if len(lessons) > 0 {
		next.lessons = sieve.NewLessons(lessons)
	}
	return nil
}

// Recall brings this node up to date with the lessons and fingerprints in the store.
func (a *App) Recall(ctx context.Context) error {
	a.knowledge.recalling.Lock()
	defer a.knowledge.recalling.Unlock()
	workspaces, err := a.Store.ChangedWorkspaces(ctx)
	if err != nil {
		return a.failure(err, "")
	}
	for _, w := range workspaces {
		err = errors.Join(err, a.load(ctx, a.knowledge.of(w.ID), w.Revision))
	}
	return a.failure(errors.Join(err, a.fillPool(ctx, workspaces)), "")
}

// KeepRecalling recalls every second, until ctx ends.
func (a *App) KeepRecalling(ctx context.Context) {
	every(ctx, recallInterval, func() {
		ctx, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		_ = a.Recall(ctx) // logged
	})
}

package app

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const (
	// maxLessons is how many of a workspace's newest lessons count. The owner's
	// marks come first, and always leave room for minOtherLessons.
	maxLessons, minOtherLessons = 5000, 1000
	// recallInterval is how long a lesson taught on another node can go unnoticed.
	recallInterval = time.Second
)

// lessonCache is this node's copy of what owners have taught. A visitor's
// request only reads it. The teacher's request and [App.Recall] update it.
type lessonCache struct {
	workspaces sync.Map // id to *workspaceLessons
	pool       atomic.Pointer[pool]
	recalling  sync.Mutex
}

// workspaceLessons is one workspace's part of the cache.
type workspaceLessons struct {
	id       string
	current  atomic.Pointer[lessonSnapshot]
	updating sync.Mutex

	// The rest is only used by [App.Learn].

	// vectorTried has the lessons whose vector this process has tried to compute.
	vectorTried    map[string]bool
	prunedRevision int64
}

// lessonSnapshot never changes.
type lessonSnapshot struct {
	// revision is the workspace's when the lessons were read, or 0 if they are to be read again.
	revision int64
	lessons  *sieve.Lessons
	// spam is what the workspace would share.
	spam []sieve.Fingerprint
	// stale are the lessons whose vector is not from this node's model.
	stale []lessonKey
	// isFull says that older lessons may have been left out.
	isFull bool
}

type lessonKey struct{ formID, id string }

func (c *lessonCache) of(workspaceID string) *workspaceLessons {
	fresh := &workspaceLessons{id: workspaceID}
	fresh.current.Store(new(lessonSnapshot))
	found, _ := c.workspaces.LoadOrStore(workspaceID, fresh)
	w, _ := found.(*workspaceLessons)
	return w
}

// add makes a new lesson count at once, without reading the others again. The next recall does that.
func (w *workspaceLessons) add(lesson sieve.Lesson) {
	w.updating.Lock()
	defer w.updating.Unlock()
	next := *w.current.Load()
	next.revision = 0
	next.lessons = next.lessons.With(lesson)
	w.current.Store(&next)
}

// reloadLessons makes a changed or removed lesson count at once. If that fails, the next recall tries again.
func (w Workspace) reloadLessons(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), lookupDeadline)
	defer cancel()
	workspace, err := w.app.Store.Workspace(ctx, w.id)
	if err == nil {
		err = w.app.loadLessons(ctx, workspace)
	}
	_ = w.app.failure(err, "") // logged
}

// loadLessons reads a workspace's lessons, unless the cache has them as of its revision.
// The caller has read that revision first, so it is never newer than the lessons.
func (a *App) loadLessons(ctx context.Context, workspace store.Workspace) error {
	cached := a.lessons.of(workspace.ID)
	cached.updating.Lock()
	defer cached.updating.Unlock()
	if cached.current.Load().revision >= workspace.Revision {
		return nil
	}
	marks, err := a.Store.NewestLessons(ctx, workspace.ID, true, maxLessons)
	if err != nil {
		return err
	}
	others, err := a.Store.NewestLessons(ctx, workspace.ID, false, max(maxLessons-len(marks), minOtherLessons))
	if err != nil {
		return err
	}
	cached.current.Store(a.newLessonSnapshot(workspace.Revision, slices.Concat(marks, others)))
	return nil
}

func (a *App) newLessonSnapshot(revision int64, stored []store.Lesson) *lessonSnapshot {
	snapshot := &lessonSnapshot{revision: revision, isFull: len(stored) >= maxLessons}
	if len(stored) == 0 {
		return snapshot
	}
	modelID := a.Model.ID()
	lessons := make([]sieve.Lesson, len(stored))
	for i, l := range stored {
		lessons[i] = l.Lesson
		if fingerprint, ok := l.Fingerprint(); ok && l.Spam {
			snapshot.spam = append(snapshot.spam, fingerprint)
		}
		if !bytes.HasPrefix(l.Vector, modelID) {
			snapshot.stale = append(snapshot.stale, lessonKey{formID: l.FormID, id: l.ID})
		}
	}
	snapshot.lessons = sieve.NewLessons(lessons)
	return snapshot
}

// Recall brings this node up to date with the lessons and fingerprints in the store.
func (a *App) Recall(ctx context.Context) error {
	a.lessons.recalling.Lock()
	defer a.lessons.recalling.Unlock()
	workspaces, err := a.Store.ChangedWorkspaces(ctx)
	if err != nil {
		return a.failure(err, "")
	}
	for _, w := range workspaces {
		err = errors.Join(err, a.loadLessons(ctx, w))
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

package app

import (
	"context"
	"errors"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

const (
	learnInterval = time.Second
	// vectorsPerRound keeps the encoder's background work to about a tenth of one core.
	vectorsPerRound = 25
	// spareLessons are kept beyond those that count, so that undoing a mark brings back the lesson that it pushed out.
	spareLessons = 1000
)

// KeepLearning runs [App.Learn] every second, until ctx ends.
func (a *App) KeepLearning(ctx context.Context) {
	every(ctx, learnInterval, func() {
		ctx, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		_ = a.Learn(ctx) // logged
	})
}

// Learn does one round of the learning that no request waits for: it updates
// forms' profiles, computes lessons' missing vectors, and prunes old lessons.
func (a *App) Learn(ctx context.Context) error {
	err := a.updateProfiles(ctx)
	vectorsLeft := vectorsPerRound
	a.lessons.workspaces.Range(func(_, value any) bool {
		cached, _ := value.(*workspaceLessons)
		computed, vectorErr := a.computeVectors(ctx, cached, vectorsLeft)
		vectorsLeft -= computed
		err = errors.Join(err, vectorErr, a.pruneLessons(ctx, cached))
		return ctx.Err() == nil
	})
	return a.failure(err, "")
}

// computeVectors gives up to limit lessons a vector from this node's model, and
// returns how many. A lesson whose submission is gone goes on matching by its words.
// Each is tried once, so that two nodes with different models do not take turns for ever.
func (a *App) computeVectors(ctx context.Context, cached *workspaceLessons, limit int) (int, error) {
	stale := cached.current.Load().stale
	tried := make(map[string]bool, len(cached.vectorTried))
	vectors := map[string][]byte{}
	var err error
	for _, lesson := range stale {
		if cached.vectorTried[lesson.id] {
			tried[lesson.id] = true
			continue
		}
		if len(vectors) >= limit || err != nil {
			continue
		}
		var vector []byte
		vector, err = a.vectorOfStored(ctx, lesson)
		if vector != nil {
			vectors[lesson.id] = vector
		}
		tried[lesson.id] = err == nil
	}
	if len(vectors) > 0 {
		if err := a.Store.SetLessonVectors(ctx, cached.id, vectors); err != nil {
			return len(vectors), err
		}
	}
	cached.vectorTried = tried
	return len(vectors), err
}

// vectorOfStored returns nil if the lesson's submission or form is gone.
func (a *App) vectorOfStored(ctx context.Context, lesson lessonKey) ([]byte, error) {
	sub, err := a.Store.Submission(ctx, lesson.formID, lesson.id)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	form, err := a.PublicForm(ctx, lesson.formID)
	if isMissing(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return a.vectorOf(form, postOf(sub)), nil
}

// vectorOf returns the model's id alone for a message that has no vector, so that it is not tried again.
func (a *App) vectorOf(form *Form, post Post) []byte {
	if vector := form.Engine.Vector(post.submission()); vector != nil {
		return vector
	}
	return a.Model.ID()
}

// pruneLessons deletes the lessons that are too old to count, once for each snapshot.
func (a *App) pruneLessons(ctx context.Context, cached *workspaceLessons) error {
	snapshot := cached.current.Load()
	if !snapshot.isFull || cached.prunedRevision == snapshot.revision {
		return nil
	}
	deleted := int64(0)
	for _, marked := range []bool{true, false} {
		n, err := a.Store.PruneLessons(ctx, cached.id, marked, maxLessons+spareLessons)
		if err != nil {
			return err
		}
		deleted += n
	}
	if deleted == 0 {
		cached.prunedRevision = snapshot.revision
	}
	return nil
}

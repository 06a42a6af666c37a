package app

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

// Act is something that an owner does to posts.
type Act string

// The acts.
const (
	Approve Act = "approve"
	Reject  Act = "reject"
	Delete  Act = "delete"
)

// undoLife is also how long a deleted submission stays on disk, and the least that a rejected one does.
const undoLife = 10 * time.Minute

// undo says how posts were before an act.
type undo struct {
	Act     Act
	Expires int64
	Posts   []placement
}

type placement struct {
	ID                string
	Status            store.Status
	Reviewed, Flagged bool
}

// Apply acts on each of the posts that is still there. It returns how many that
// were, and a ticket for Undo, also if it then fails.
func (w Workspace) Apply(ctx context.Context, form *Form, act Act, ids []string) (n int, ticket string, err error) {
	u := undo{Act: act, Expires: w.app.Now().Add(undoLife).Unix()}
	for _, id := range ids {
		var before store.Submission
		if before, err = w.Submission(ctx, form.ID, id); err == nil && act == Delete {
			before, err = w.app.Store.Discard(ctx, form.ID, id, w.app.Now())
		} else if err == nil {
			_, err = w.Mark(ctx, form.ID, id, act == Reject)
		}
		if err = w.app.failure(err, "submission"); isMissing(err) {
			err = nil
			continue
		} else if err != nil {
			break
		}
		u.Posts = append(u.Posts, placement{before.ID, before.Status, before.Reviewed, slices.Contains(before.Tags, FlaggedTag)})
	}
	return len(u.Posts), w.app.seal("undo "+form.ID, u), err
}

func isMissing(err error) bool { return err != nil && AsError(err).Code == NotFound }

// Undone counts the submissions that came back, and those that had been deleted for good meanwhile.
type Undone struct {
	Restored, Gone int
}

// Undo puts submissions back, and takes back what they taught. It cannot recall a
// notification. After an error the same ticket can be used again.
func (w Workspace) Undo(ctx context.Context, form *Form, ticket string) (Undone, error) {
	var done Undone
	var u undo
	if !w.app.unseal("undo "+form.ID, ticket, &u) || w.app.Now().Unix() >= u.Expires {
		return done, &Error{Code: Conflict, Message: "It is too late to undo that."}
	}
	if u.Act != Delete {
		defer w.reloadLessons(ctx)
	}
	for _, p := range u.Posts {
		isBack, err := w.undoOne(ctx, form, u.Act, p)
		switch {
		case err != nil:
			return done, err
		case isBack:
			done.Restored++
		default:
			done.Gone++
		}
	}
	return done, nil
}

func (w Workspace) undoOne(ctx context.Context, form *Form, act Act, p placement) (isBack bool, err error) {
	if act == Delete {
		err = w.app.Store.Recover(ctx, form.ID, p.ID, p.Status, w.app.Now())
		if errors.Is(err, store.ErrNotFound) {
			// An earlier use of the ticket may have brought it back.
			_, err = w.app.Store.Submission(ctx, form.ID, p.ID)
		}
	} else {
		err = w.putBack(ctx, form, p)
	}
	err = w.app.failure(err, "submission")
	if !isMissing(err) {
		return err == nil, err
	}
	if act == Delete {
		return false, nil
	}
	// The submission is gone, and the mark's lesson must not outlive the undo.
	err = w.app.Store.DeleteLesson(ctx, w.id, p.ID)
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	return false, w.app.failure(err, "")
}

func (w Workspace) putBack(ctx context.Context, form *Form, p placement) error {
	isSpam := p.Status == store.Spam
	lesson, err := w.markLesson(ctx, form, p.ID, isSpam)
	if err != nil {
		return err
	}
	sub, changed, err := w.app.Store.Review(ctx, store.Decision{
		FormID: form.ID, ID: p.ID, To: p.Status, Unreviewed: !p.Reviewed, Now: w.app.Now(),
		Teach: func(now store.Submission) store.Teaching {
			return store.Teaching{Lesson: lesson, TakeBack: !p.Reviewed || isHeld(now.Report) == isSpam}
		},
		Edit: func(sub *store.Submission, _ store.Status) {
			if p.Flagged && !slices.Contains(sub.Tags, FlaggedTag) {
				sub.Tags = append(sub.Tags, FlaggedTag)
			}
			if sub.Signup != nil {
				w.app.follow(form, sub)
			}
		},
	})
	if err == nil && changed {
		w.app.wake(sub.Outbox)
		_ = form.Engine.Review(ctx, postOf(sub).IP, isSpam && p.Reviewed) // the undo stands without the sender's record
	}
	return err
}

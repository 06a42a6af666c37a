package app

import (
	"context"
	"net/netip"
	"slices"

	"github.com/google/uuid"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// Only an owner's doing teaches the filter.

// Mark moves a submission to the spam folder, or releases it to the inbox, and
// teaches the workspace. Putting it back where the filter had it takes the
// lesson back. Its report stays, as the record of what the filter thought.
func (w Workspace) Mark(ctx context.Context, formName, id string, isSpam bool) (store.Submission, error) {
	form, err := w.Form(ctx, formName)
	if err != nil {
		return store.Submission{}, err
	}
	lesson, err := w.markLesson(ctx, form, id, isSpam)
	if err != nil {
		return store.Submission{}, err
	}
	replaces := false
	d := store.Decision{FormID: form.ID, ID: id, To: store.Inbox, Now: w.app.Now()}
	if isSpam {
		d.To = store.Spam
	}
	d.Teach = func(before store.Submission) store.Teaching {
		// An imported submission has no evidence, and may have taught by its label.
		replaces = before.Reviewed || len(before.Evidence) == 0
		return store.Teaching{Lesson: lesson, TakeBack: before.Reviewed && isHeld(before.Report) == isSpam}
	}
	d.Edit = func(sub *store.Submission, from store.Status) {
		if sub.Tags = slices.DeleteFunc(sub.Tags, func(tag string) bool { return tag == FlaggedTag }); from != sub.Status {
			w.app.route(form, sub)
		} else if sub.Signup != nil {
			w.app.follow(form, sub)
		}
	}
	sub, changed, err := w.app.Store.Review(ctx, d)
	if err == nil && changed {
		w.app.wake(sub.Outbox)
		w.updateLessons(ctx, lesson, replaces)
		_ = form.Engine.Review(ctx, postOf(sub).IP, isSpam) // the decision stands without the sender's record
	}
	return sub, w.app.failure(err, "submission")
}

// Feedback teaches the workspace about a message that is stored elsewhere.
// Saying the opposite of the same message takes the first lesson back.
func (w Workspace) Feedback(ctx context.Context, formName string, post Post, isSpam bool) (l store.Lesson, tookBack bool, err error) {
	form, err := w.Form(ctx, formName)
	if err != nil {
		return l, false, err
	}
	if l = w.lesson(form, "", post, isSpam); l.Imprint == nil {
		return l, false, invalidError(invalid.Problems{{Key: "fields", Message: "hold no message to learn from"}})
	}
	l.ID = uuid.NewSHA1(uuid.NameSpaceOID, append([]byte(w.id), l.Imprint...)).String()
	l.Vector = w.app.vectorOf(form, post)
	tookBack, changed, err := w.app.Store.Feedback(ctx, l)
	if err == nil && changed {
		w.updateLessons(ctx, l, tookBack)
		_ = form.Engine.Review(ctx, post.IP, isSpam) // the lesson stands without the sender's record
	}
	return l, tookBack, w.app.failure(err, "")
}

// Lessons lists a page of what the workspace has been taught, newest first.
func (w Workspace) Lessons(ctx context.Context, after store.Cursor, limit int) ([]store.Lesson, error) {
	lessons, err := w.app.Store.Lessons(ctx, w.id, after, limit)
	return lessons, w.app.failure(err, "")
}

// Forget takes a lesson back, as if it had never been taught.
func (w Workspace) Forget(ctx context.Context, id string) error {
	err := w.app.Store.DeleteLesson(ctx, w.id, id)
	if err == nil {
		w.reloadLessons(ctx)
	}
	return w.app.failure(err, "lesson")
}

// lesson has no vector yet, since that takes the encoder.
func (w Workspace) lesson(form *Form, id string, post Post, isSpam bool) store.Lesson {
	return store.Lesson{
		WorkspaceID: w.id, ID: id, FormID: form.ID, CreatedAt: w.app.Now(),
		Lesson: sieve.Lesson{Imprint: form.Engine.Imprint(post.submission()), Spam: isSpam},
	}
}

// markLesson returns what marking a stored submission teaches. It runs before
// the transaction, so that the encoder never holds the write lock.
func (w Workspace) markLesson(ctx context.Context, form *Form, id string, isSpam bool) (store.Lesson, error) {
	sub, err := w.app.Store.Submission(ctx, form.ID, id)
	if err != nil {
		return store.Lesson{}, w.app.failure(err, "submission")
	}
	lesson := w.lesson(form, sub.ID, postOf(sub), isSpam)
	lesson.Vector = w.app.vectorOf(form, postOf(sub))
	lesson.Marked = true
	return lesson, nil
}

// updateLessons makes a stored lesson count from the next submission on.
func (w Workspace) updateLessons(ctx context.Context, lesson store.Lesson, replaces bool) {
	w.app.profiles.of(lesson.FormID).use()
	if replaces {
		w.reloadLessons(ctx)
	} else if lesson.Imprint != nil {
		w.app.lessons.of(w.id).add(lesson.Lesson)
	}
}

// postOf is a stored post as it came, but for its traps and controls.
func postOf(s store.Submission) Post {
	ip, _ := netip.ParseAddr(s.IP) // it may have none
	return Post{Sender: Sender{IP: ip}, Fields: s.Fields, UserAgent: s.UserAgent, Referrer: s.Referrer}
}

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
	d := store.Decision{FormID: form.ID, ID: id, To: store.Inbox, Now: w.app.Now()}
	if isSpam {
		d.To = store.Spam
	}
	d.Teach = func(before store.Submission) store.Teaching {
		return store.Teaching{Lesson: w.lesson(form, before.ID, postOf(before), isSpam), TakeBack: before.Reviewed && isHeld(before.Report) == isSpam}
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
		w.learnt(ctx, form, postOf(sub).IP, isSpam)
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
	tookBack, changed, err := w.app.Store.Feedback(ctx, l)
	if err == nil && changed {
		w.learnt(ctx, form, post.IP, isSpam)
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
		w.app.knowledge.of(w.id).changes.Add(1)
	}
	return w.app.failure(err, "lesson")
}

func (w Workspace) lesson(form *Form, id string, post Post, isSpam bool) store.Lesson {
	return store.Lesson{
		WorkspaceID: w.id, ID: id, FormID: form.ID, CreatedAt: w.app.Now(),
		Lesson: sieve.Lesson{Imprint: form.Engine.Imprint(post.submission()), Spam: isSpam},
	}
}

func (w Workspace) learnt(ctx context.Context, form *Form, ip netip.Addr, isSpam bool) {
	w.app.knowledge.of(w.id).changes.Add(1)
	_ = form.Engine.Review(ctx, ip, isSpam) // the decision stands without the sender's record
}

// postOf is a stored post as it came, but for its traps and controls.
func postOf(s store.Submission) Post {
	ip, _ := netip.ParseAddr(s.IP) // it may have none
	return Post{Sender: Sender{IP: ip}, Fields: s.Fields, UserAgent: s.UserAgent, Referrer: s.Referrer}
}

package app

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/formsieve/formsieve/internal/store"
)

// storeFiles writes the files that the form takes, and notes on each of the
// others why not. A file never costs its sender the message.
func (a *App) storeFiles(ctx context.Context, form *Form, sub *store.Submission, spool *store.Spool) error {
	rules := form.Settings.Uploads
	sub.Files = slices.Clone(sub.Files)
	var end int64
	for i := range sub.Files {
		f := &sub.Files[i]
		end += f.Size
		switch {
		case !rules.Enabled:
			f.Reason = store.FileOff
			continue
		case !rules.Takes(f.Name, f.Type):
			f.Reason = store.FileType
			continue
		}
		content, err := spool.Section(end-f.Size, f.Size)
		if err == nil {
			f.Key, err = a.Store.AddFile(ctx, sub, content, f.Size, int64(rules.QuotaMiB)<<20)
		}
		if errors.Is(err, store.ErrNoRoom) {
			f.Reason = store.FileNoRoom
		} else if err != nil {
			_ = a.Store.AbandonFiles(ctx, sub.Files) // or else the sweep
			return err
		}
	}
	return nil
}

// addWithFiles is [store.Store.AddPost] for a post that has some.
func (a *App) addWithFiles(ctx context.Context, form *Form, sub store.Submission, spool *store.Spool) (added bool, err error) {
	if _, err := a.Store.Submission(ctx, form.ID, sub.ID); err == nil {
		return false, nil
	}
	if err := a.storeFiles(ctx, form, &sub, spool); err != nil {
		return false, err
	}
	// After an error the post may be stored all the same, so its files are left to the sweep.
	if added, err = a.Store.AddPost(sub); err != nil {
		return false, err
	}
	switch {
	case !added:
		_ = a.failure(a.Store.AbandonFiles(ctx, sub.Files), "") // logged
	case sub.Status != store.Spam && slices.ContainsFunc(sub.Files, func(f store.File) bool { return f.Reason == store.FileNoRoom }):
		_ = a.failure(a.tellOfQuota(ctx, form), "") // logged
	}
	return added, nil
}

// QuotaWarning is what the owner of a form without room is told.
const QuotaWarning = "This form has no room for more files. Messages are kept, but their files are not. Raise the room for files in its settings, or delete posts."

// quotaMark lasts a week, or until the quota changes.
func quotaMark(form *Form) store.Allowance {
	return store.Allowance{Name: fmt.Sprint("no room ", form.ID, " ", form.Settings.Uploads.QuotaMiB), Holder: newID(), Max: 1, Life: 7 * day}
}

func (a *App) tellOfQuota(ctx context.Context, form *Form) error {
	first, err := a.Store.Allow(ctx, a.Now(), []store.Allowance{quotaMark(form)}, nil)
	if first {
		a.Log.Warn("a form has no room for more files, and keeps only the text of posts; raise uploads.quota_mib", "form", form.Slug)
	}
	return errors.Join(err, a.alert(ctx, form, "quota", day, bulletin{Title: "No room for files: " + form.Name, Lines: []string{QuotaWarning}}))
}

// LacksRoom reports whether a form has lately had to leave out a file.
func (w Workspace) LacksRoom(ctx context.Context, form *Form) (bool, error) {
	marks, err := w.app.Store.Holders(ctx, quotaMark(form), w.app.Now())
	return len(marks) > 0, w.app.failure(err, "")
}

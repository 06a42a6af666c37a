package app

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/formsieve/formsieve/internal/past"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// ImportedTag marks a post that came from a file.
const ImportedTag = "imported"

// An import commits in small batches, so that a running server's posts never wait long.
const importBatch, importBatchBytes = 200, 2 << 20

// Import asks for past posts to be added to a form.
type Import struct {
	Form   string
	Paths  []string
	Reader past.Reader
	DryRun bool
	// Progress, if set, hears of the rows that are done, once all have been read.
	Progress func(done, total int64)
}

// Imported is what an import did, or in a dry run would do.
type Imported struct {
	Sources []past.Source
	// Inbox and Spam were added. Undecided is the part of Inbox that was in quarantine.
	Inbox, Undecided, Spam int
	// These were left out: already there, with nothing in them, or spam on a form that keeps none.
	Known, Empty, NotKept int
	// Oldest and Newest are of the posts that were added.
	Oldest, Newest          time.Time
	HamLessons, SpamLessons int
	// NoRoom counts the lessons that the workspace had no room for.
	NoRoom   int
	SpamDays int
	// InboxDays is 0 if the inbox keeps its posts for good.
	InboxDays int
}

// Import reads every file to its end before it stores anything. It queues no
// delivery. If it is stopped while storing, running it again adds the rest.
func (w Workspace) Import(ctx context.Context, request Import) (Imported, error) {
	form, err := w.Form(ctx, request.Form)
	if err != nil {
		return Imported{}, err
	}
	staging, err := store.NewStaging(ctx)
	if err != nil {
		return Imported{}, err
	}
	defer staging.Close()
	run := &importRun{Import: request, workspace: w, form: form, now: w.app.Now()}
	run.result.SpamDays, run.result.InboxDays = form.Settings.SpamRetentionDays, form.Settings.Privacy.RetentionDays
	if err := run.stage(ctx, staging); err != nil {
		return Imported{}, err
	}
	if run.course, err = w.newCourse(ctx, form); err != nil {
		return Imported{}, err
	}
	defer w.reloadLessons(ctx)
	if err = run.unstage(ctx, staging); err == nil {
		err = run.flush(ctx)
	}
	if err != nil && !request.DryRun {
		err = errors.Join(err, errors.New("the import stopped part of the way; run it again to add the rest"))
	}
	return run.result, err
}

type importRun struct {
	Import
	workspace Workspace
	form      *Form
	now       time.Time
	course    *course

	batch       []pastPost
	batchBytes  int
	done, total int64
	result      Imported
}

// pastPost is a row that has been given its id.
type pastPost struct {
	store.Submission
	label    past.Label
	sourceID string
}

func (r *importRun) add(ctx context.Context, post pastPost, size int) error {
	r.batch, r.batchBytes = append(r.batch, post), r.batchBytes+size
	if len(r.batch) < importBatch && r.batchBytes < importBatchBytes {
		return nil
	}
	return r.flush(ctx)
}

func (r *importRun) flush(ctx context.Context) error {
	a, batch := r.workspace.app, r.batch
	r.batch, r.batchBytes = nil, 0
	var ids []string
	for _, post := range batch {
		// A post from this very form's export is still there under the export's id.
		if ids = append(ids, post.ID); post.sourceID != "" {
			ids = append(ids, post.sourceID)
		}
	}
	held, err := a.Store.HeldIDs(ctx, r.form.ID, ids)
	if err != nil {
		return a.failure(err, "")
	}
	var posts []store.Submission
	var lessons []store.Lesson
	for _, post := range batch {
		lesson, teaches := r.course.pick(post)
		if held[post.ID] || held[post.sourceID] {
			r.result.Known++
			continue
		}
		if teaches {
			lessons = append(lessons, lesson)
		}
		if post.Status == store.Spam && r.result.SpamDays == 0 {
			r.result.NotKept++
			continue
		}
		posts = append(posts, post.Submission)
		r.result.count(post)
	}
	if lessons, err = r.course.admit(ctx, lessons, &r.result); err != nil {
		return err
	}
	if !r.DryRun && len(posts)+len(lessons) > 0 {
		start := time.Now()
		if err := a.Store.AddPastPosts(ctx, posts, lessons, a.Now()); err != nil {
			return a.failure(err, "")
		}
		// SQLite has no queue for its lock: a server gets its turn only if it finds the lock free.
		time.Sleep(min(time.Since(start), time.Second))
	}
	if r.Progress != nil && r.total > 0 {
		r.Progress(r.done, r.total)
	}
	return nil
}

func (i *Imported) count(post pastPost) {
	if post.Status == store.Spam {
		i.Spam++
	} else {
		i.Inbox++
	}
	if post.label == past.Undecided {
		i.Undecided++
	}
	if i.Oldest = post.CreatedAt; i.Newest.IsZero() {
		i.Newest = post.CreatedAt
	}
}

var categories = []string{"sales", "support", "billing", "job", "feedback"}

// submission does not score: the label decides, and with none the post is taken
// for real. So no import looks like the filter's work to the alerts, and none
// fills the quarantine, which the digest would mail.
func (r *importRun) submission(id string, at time.Time, p past.Post) store.Submission {
	sub := store.Submission{
		ID: id, FormID: r.form.ID, CreatedAt: at, Status: store.Inbox, Fields: p.Fields, Category: "other", Tags: p.Tags,
		IP: p.IP, UserAgent: p.UserAgent[:min(len(p.UserAgent), maxHeaderBytes)], Referrer: p.Referrer[:min(len(p.Referrer), maxHeaderBytes)],
		Report: sieve.Report{Verdict: sieve.Clean, Action: sieve.Processed, Signals: []sieve.Signal{
			{Name: "import.unscored", Group: "content_spam_patterns", Reason: "Imported from a file, and not scored"},
		}},
	}
	tag := func(name string) {
		if !slices.Contains(sub.Tags, name) {
			sub.Tags = append(sub.Tags, name)
		}
	}
	if tag(ImportedTag); p.Label == past.Undecided {
		tag(FlaggedTag)
	}
	if p.Label == past.Spam {
		sub.Status = store.Spam
	}
	if slices.Contains(categories, p.Category) {
		sub.Category = p.Category
	}
	if r.form.Settings.Privacy.ShortenIPs {
		sub.IP = shorten(sub.IP)
	}
	for _, f := range p.Files {
		sub.Files = append(sub.Files, store.File{Field: f.Field, Name: f.Name, Type: f.Type, Size: f.Size, Reason: store.FileImported})
	}
	return sub
}

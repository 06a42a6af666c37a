package app

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/mention"
	"github.com/formsieve/formsieve/internal/store"
)

// Dossier is everything that a workspace holds about one email address.
type Dossier struct {
	Email       string       `json:"email"`
	Submissions []Submission `json:"submissions" nullable:"false"`
	// Signups has more about those of the submissions that are signups.
	Signups    []Signup         `json:"signups" nullable:"false"`
	Deliveries []StoredDelivery `json:"deliveries,omitempty" nullable:"false" doc:"Deliveries that hold the address and belong to none of the submissions, such as the events of an expired signup."`

	// files has each submission's attachments, by its id.
	files map[string][]store.File
}

// StoredDelivery is what a delivery's own row holds.
type StoredDelivery struct {
	ID        string      `json:"id"`
	FormID    string      `json:"form_id" format:"uuid"`
	CreatedAt time.Time   `json:"created_at"`
	Kind      string      `json:"kind"`
	State     store.State `json:"state" enum:"pending,sent,failed,cancelled"`
	Body      any         `json:"body" doc:"The JSON that it carries, or null."`
	Errors    []string    `json:"errors" nullable:"false" doc:"What its failed attempts were told."`
}

// Records counts what it holds.
func (d Dossier) Records() int { return len(d.Submissions) + len(d.Deliveries) }

// Only keeps the records that have one of the ids. With nil ids it keeps all.
func (d Dossier) Only(ids []string) Dossier {
	if ids == nil {
		return d
	}
	chosen := map[string]bool{}
	for _, id := range ids {
		chosen[id] = true
	}
	d.Submissions = slices.DeleteFunc(slices.Clone(d.Submissions), func(s Submission) bool { return !chosen[s.ID] })
	d.Signups = slices.DeleteFunc(slices.Clone(d.Signups), func(s Signup) bool { return !chosen[s.ID] })
	d.Deliveries = slices.DeleteFunc(slices.Clone(d.Deliveries), func(s StoredDelivery) bool { return !chosen[s.ID] })
	return d
}

// searchDeadline bounds a search through all that a workspace holds.
const searchDeadline = 10 * time.Minute

// withSearchDeadline replaces a request's deadline, which is too short for millions of
// submissions. The search still ends if its caller hangs up in time.
func withSearchDeadline(request context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(request), searchDeadline)
	stop := context.AfterFunc(request, func() {
		if errors.Is(request.Err(), context.Canceled) {
			cancel()
		}
	})
	return ctx, func() {
		stop()
		cancel()
	}
}

// Find reads every submission and delivery of the workspace for those that hold
// an email address, as their sender's or anywhere else.
func (w Workspace) Find(ctx context.Context, email string) (Dossier, error) {
	var problems invalid.Problems
	d := Dossier{Email: cleanEmail(email, &problems), Submissions: []Submission{}, Signups: []Signup{}, files: map[string][]store.File{}}
	if problems != nil {
		return d, invalidError(problems)
	}
	ctx, cancel := withSearchDeadline(ctx)
	defer cancel()
	forms, err := w.AllForms(ctx)
	if err != nil {
		return d, err
	}
	address := mention.Of(d.Email)
	for _, form := range forms {
		if err := w.findSubmissions(ctx, form.ID, address, &d); err != nil {
			return d, w.app.failure(err, "")
		}
		if err := w.findDeliveries(ctx, form.ID, address, &d); err != nil {
			return d, w.app.failure(err, "")
		}
	}
	slices.SortFunc(d.Submissions, func(a, b Submission) int { return b.CreatedAt.Compare(a.CreatedAt) })
	return d, nil
}

func (w Workspace) findSubmissions(ctx context.Context, formID string, address mention.Address, d *Dossier) error {
	signups, err := w.app.Store.SignupsMatching(ctx, formID, address.InJSON)
	if err != nil {
		return err
	}
	var found []store.Submission
	err = w.app.Store.WalkStored(ctx, formID, func(sub store.Submission) error {
		if signups[sub.ID] || mentions(sub, address) {
			found = append(found, sub)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if err := w.app.Store.SignupsOf(ctx, found); err != nil {
		return err
	}
	for _, sub := range found {
		d.Submissions = append(d.Submissions, w.Show(sub))
		d.files[sub.ID] = sub.Files
		if sub.Signup != nil {
			d.Signups = append(d.Signups, w.app.showSignup(sub, sub.Signup.Watched))
		}
	}
	return nil
}

// mentions looks at all of a submission's text but the content of its files.
func mentions(sub store.Submission, address mention.Address) bool {
	texts := append([]string{sub.Referrer, sub.UserAgent}, sub.Tags...)
	for name, value := range sub.Fields.Leaves() {
		texts = append(texts, name, value)
	}
	for _, f := range sub.Files {
		texts = append(texts, f.Field, f.Name)
	}
	for _, signal := range sub.Report.Signals {
		texts = append(texts, signal.Value, signal.Reason)
	}
	return slices.ContainsFunc(texts, address.In) || address.InJSON(sub.Evidence)
}

// findDeliveries leaves out those of the submissions that were found, which go with them.
func (w Workspace) findDeliveries(ctx context.Context, formID string, address mention.Address, d *Dossier) error {
	return w.app.Store.WalkDeliveryTexts(ctx, formID, func(row store.Delivery) {
		if _, isFound := d.files[row.SubmissionID]; isFound {
			return
		}
		shown := StoredDelivery{ID: row.ID, FormID: row.FormID, CreatedAt: row.CreatedAt, Kind: row.Kind, State: row.State, Errors: []string{}}
		for _, attempt := range row.Attempts {
			if attempt.Error != "" {
				shown.Errors = append(shown.Errors, attempt.Error)
			}
		}
		if row.Payload != "" {
			shown.Body = json.RawMessage(row.Payload)
		}
		// An error may quote the delivery's own destination, which is a setting and no record of a visitor.
		isQuoted := !address.In(row.Destination) && slices.ContainsFunc(shown.Errors, address.In)
		if isQuoted || address.InJSON([]byte(row.Payload)) {
			d.Deliveries = append(d.Deliveries, shown)
		}
	})
}

// Erase removes for good what Find finds, with its lessons, files and deliveries,
// and returns that. Unless confirmed is nil, it takes only the records with those
// ids, and so nothing that has come since the owner looked.
func (w Workspace) Erase(ctx context.Context, email string, confirmed []string) (Dossier, error) {
	ctx, cancel := withSearchDeadline(ctx)
	defer cancel()
	d, err := w.Find(ctx, email)
	if err != nil {
		return d, err
	}
	d = d.Only(confirmed)
	var submissions, deliveries []string
	for _, sub := range d.Submissions {
		submissions = append(submissions, sub.ID)
	}
	for _, row := range d.Deliveries {
		deliveries = append(deliveries, row.ID)
	}
	defer w.reloadLessons(ctx)
	return d, w.app.failure(w.app.Store.Erase(ctx, w.id, submissions, deliveries), "")
}

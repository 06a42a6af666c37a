package app

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/panics"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// NoMailServer is what an owner is told while mail cannot be sent.
const NoMailServer = "No mail server is set, so no mail is sent. Posts are kept, and their mail goes out once the server is started with --smtp-url and --mail-from."

// Warnings lists what keeps a form from working as it is set up.
func (w Workspace) Warnings(form *Form) []string {
	warnings := []string{}
	if w.LacksMailServer(form) {
		warnings = append(warnings, NoMailServer)
	}
	if text := w.LLMWarning(form); text != "" {
		warnings = append(warnings, text)
	}
	return warnings
}

// LacksMailServer reports whether a form is set to send mail, and cannot.
func (w Workspace) LacksMailServer(form *Form) bool {
	s := form.Settings
	return w.app.Mailer == nil && (len(s.Destinations().Emails)+len(s.Watchers()) > 0 || s.Autoresponder.Enabled || (form.TakesSignups() && s.Confirmation.Send))
}

// WaitsForMailServer reports whether only the lack of one holds a delivery back.
func (w Workspace) WaitsForMailServer(d store.Delivery) bool {
	return d.State == store.Pending && IsMail(d.Kind) && w.app.Mailer == nil
}

// Deliveries lists a page of a form's deliveries, newest first.
func (w Workspace) Deliveries(ctx context.Context, form string, filter store.DeliveryFilter, after store.Cursor, limit int) ([]store.Delivery, error) {
	f, err := w.storedForm(ctx, form)
	if err != nil {
		return nil, err
	}
	list, err := w.app.Store.Deliveries(ctx, f.ID, filter, after, limit)
	return list, w.app.failure(err, "")
}

// Resend tries a delivery again now, whatever became of it.
func (w Workspace) Resend(ctx context.Context, form, id string) (store.Delivery, error) {
	f, err := w.storedForm(ctx, form)
	if err != nil {
		return store.Delivery{}, err
	}
	d, err := w.app.Store.Requeue(ctx, f.ID, id, w.app.Now())
	if err == nil {
		err = w.app.Store.Resume(ctx, d.Lane)
		w.app.Outbox.Wake(d.Lane)
	}
	return d, w.app.failure(err, "delivery")
}

// Notify sends a post of the inbox to those of today's destinations that have not had it.
func (w Workspace) Notify(ctx context.Context, formName, id string) error {
	form, err := w.Form(ctx, formName)
	if err != nil {
		return err
	}
	sub, err := w.Submission(ctx, formName, id)
	if err != nil {
		return err
	}
	if sub.Status != store.Inbox {
		return &Error{Code: Conflict, Message: "The post is held, and held posts are never sent. Release it first."}
	}
	sub.Reviewed = true // its sender is not answered now
	w.app.route(form, &sub)
	if err = w.app.Store.Queue(ctx, sub.Outbox); err == nil {
		w.app.wake(sub.Outbox)
	}
	return w.app.failure(err, "")
}

// TestResult is what became of a test message.
type TestResult struct {
	Kind, Destination string
	Err               error
}

// SendTest sends a made-up post to one of a form's destinations, or for "" to
// all of them, and waits for the answers. Nothing is stored.
func (w Workspace) SendTest(ctx context.Context, formName, destination string) ([]TestResult, error) {
	form, err := w.Form(ctx, formName)
	if err != nil {
		return nil, err
	}
	sub := store.Submission{
		ID: newID(), FormID: form.ID, CreatedAt: w.app.Now().UTC(), Status: store.Inbox, Category: "other",
		Fields: fields.List{{Name: "name", Text: "Formsieve"}, {Name: "message", Text: "This is a test. Messages from your form will arrive like this."}},
		Report: sieve.Report{Verdict: sieve.Clean, Action: sieve.Processed, Signals: []sieve.Signal{}},
	}
	var tests []store.Delivery
	add := func(kind, to string) {
		d := newDelivery(form.ID, sub.ID, kind, to, sub.CreatedAt)
		if (destination == "" || destination == to) && !slices.ContainsFunc(tests, func(other store.Delivery) bool { return other.ID == d.ID }) {
			tests = append(tests, d)
		}
	}
	all := form.Settings.Destinations()
	for _, address := range append(all.Emails, form.Settings.Monitoring.Emails...) {
		add(kindEmail, address)
	}
	for _, webhook := range all.Webhooks {
		add(webhook.Kind, webhook.URL)
	}
	if len(tests) == 0 {
		return nil, invalidError(invalid.Problems{{Key: "destination", Message: "must be an address or a webhook's URL from the form's settings"}})
	}

	results := make([]TestResult, len(tests))
	var sends sync.WaitGroup
	for i, d := range tests {
		results[i] = TestResult{Kind: d.Kind, Destination: d.Destination, Err: &Error{Message: NoMailServer}}
		if !IsMail(d.Kind) || w.app.Mailer != nil {
			sends.Go(func() { results[i].Err = w.sendTest(ctx, form, d, sub) })
		}
	}
	sends.Wait()
	return results, nil
}

// sendTest sends one test message, on a connection from the workspace's share.
func (w Workspace) sendTest(ctx context.Context, form *Form, d store.Delivery, sub store.Submission) error {
	pace := w.app.pace(d.Lane)
	ctx, cancel := context.WithTimeout(ctx, pace.Deadline)
	defer cancel()
	if pace.Pool.Acquire(ctx, w.id, 1) == 0 {
		return errors.New("not tried, because this workspace's other deliveries are using all of its connections")
	}
	defer pace.Pool.Release(w.id, 1)
	err := panics.Catch(func() error { return w.app.sendPost(ctx, form, d, sub, "submission.test") })
	if _, panicked := errors.AsType[*panics.Error](err); panicked {
		return w.app.sendFailure(err)
	}
	return err
}

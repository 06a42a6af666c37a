package app

import (
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/outbox"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
)

func (a *App) newOutbox() *outbox.Outbox {
	return &outbox.Outbox{
		Store: a.Store, Now: a.Now, Pace: a.pace, Send: a.send, Settled: a.settled,
		Fault: func(err error) { _ = a.failureOf("outbox", err) }, // logged
	}
}

const destinationRemoved = outbox.Cancel("the destination is no longer in the form's settings")

// send reads the form and the post as they are now, so that what the owner has
// since removed, deleted or marked as spam is not sent.
func (a *App) send(ctx context.Context, d store.Delivery) error {
	stored, err := a.Store.Form(ctx, d.FormID)
	if errors.Is(err, store.ErrNotFound) {
		return outbox.Cancel("the form was deleted")
	}
	if err != nil {
		return a.sendFailure(err)
	}
	form, err := a.compile(stored)
	if err != nil {
		return a.sendFailure(err)
	}
	if d.SubmissionID == "" {
		return a.sendNotice(ctx, form, d)
	}
	if d.Payload != "" {
		return a.sendEvent(ctx, form, d)
	}
	sub, err := a.Store.Submission(ctx, form.ID, d.SubmissionID)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return outbox.Cancel("the post was deleted")
	case err != nil:
		return a.sendFailure(err)
	case sub.Status != store.Inbox:
		return outbox.Cancel("the post was marked as spam")
	case d.Kind == kindConfirmation:
		return a.sendConfirmation(ctx, form, d, sub)
	case d.Kind == kindAutoReply:
		return a.autoReply(ctx, form, d, sub)
	}
	return a.sendPost(ctx, form, d, sub, "submission.created")
}

// sendEvent sends a signup's event, which outlives a signup that has expired but not one that was deleted.
func (a *App) sendEvent(ctx context.Context, form *Form, d store.Delivery) error {
	isDeleted, err := a.Store.IsDiscarded(ctx, d.SubmissionID)
	if err != nil {
		return a.sendFailure(err)
	}
	if isDeleted {
		return outbox.Cancel("the signup was deleted")
	}
	return a.callWebhook(ctx, form, d, []byte(d.Payload))
}

// sendFailure keeps the store's own words, which may name its host, from owners.
func (a *App) sendFailure(err error) error {
	return errors.New(a.failureOf(callerName(), err).Message)
}

// listsAddress reports whether any of the addresses is the delivery's, however it is spelt.
func listsAddress(addresses []string, d store.Delivery) bool {
	return slices.ContainsFunc(addresses, func(address string) bool {
		return newDelivery(d.FormID, "", d.Kind, address, d.CreatedAt).Lane == d.Lane
	})
}

func (a *App) sendPost(ctx context.Context, form *Form, d store.Delivery, sub store.Submission, event string) error {
	destinations, notice := form.Settings.Destinations(), a.describe(form, sub)
	if d.SubmissionID != "" {
		notice.Link, notice.LinkText = a.BaseURL+form.Path()+"/posts/"+sub.ID, "Open in Formsieve"
	}
	if d.Kind == kindEmail {
		if !listsAddress(append(destinations.Emails, form.Settings.Monitoring.Emails...), d) {
			return destinationRemoved
		}
		return a.Mailer.Send(ctx, deliver.Mail{
			ID: d.ID, To: d.Destination, Date: d.CreatedAt, Subject: notice.Title, ReplyTo: replyTo(form, sub), Notice: notice,
		})
	}

	switch d.Kind {
	case settings.Slack:
		return a.callWebhook(ctx, form, d, deliver.Slack(notice, "New message: "+form.Name))
	case settings.Discord:
		return a.callWebhook(ctx, form, d, deliver.Discord(notice))
	}
	body, err := json.Marshal(envelope{event, d.CreatedAt.UTC(), show(sub, a.signedLink)})
	if err != nil {
		return err
	}
	return a.callWebhook(ctx, form, d, body)
}

// envelope is the body of a JSON webhook.
type envelope struct {
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      any       `json:"data"`
}

func (a *App) callWebhook(ctx context.Context, form *Form, d store.Delivery, body []byte) error {
	webhooks := form.Settings.Destinations().Webhooks
	i := slices.IndexFunc(webhooks, func(w settings.Webhook) bool { return w.URL == d.Destination && w.Kind == d.Kind })
	if i < 0 {
		return destinationRemoved
	}
	call := deliver.Call{ID: d.ID, URL: strings.TrimSpace(d.Destination), Secret: webhooks[i].Secret, Body: body, Now: a.Now()}
	if d.Kind == settings.Discord {
		call.URL = waiting(call.URL)
	}
	return a.Poster.Post(ctx, call)
}

// waiting asks Discord to answer only once the message is saved.
func waiting(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return address
	}
	query := u.Query()
	query.Set("wait", "true")
	u.RawQuery = query.Encode()
	return u.String()
}

// settled logs no destination and no reason, which may hold a secret or a visitor's address. The API has both.
func (a *App) settled(ctx context.Context, d store.Delivery) {
	a.Metrics.Delivery(d.Kind, string(d.State))
	if d.State == store.Sent || d.State == store.Cancelled {
		a.Log.Debug("delivery", "id", d.ID, "kind", d.Kind, "state", d.State)
		return
	}
	a.Metrics.Error(metrics.Delivery)
	if d.Failures == 1 || d.State == store.Failed {
		a.Log.Warn("a delivery failed; the form's deliveries in the API say why", "id", d.ID, "form_id", d.FormID, "kind", d.Kind, "state", d.State)
	}
	_ = a.failure(a.watchDelivery(ctx, d), "form") // logged
}

package app

import (
	"crypto/sha256"
	"encoding/hex"
	"net/mail"
	"slices"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/invisible"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// The kinds of delivery, beside those of webhooks.
const (
	kindEmail        = "email"
	kindAutoReply    = "autoresponse"
	kindConfirmation = "confirmation"
	kindDigest       = "digest"
	kindAlert        = "alert"
	kindWeekly       = "weekly_report"
)

// IsMail tells the kinds that need a mail server.
func IsMail(kind string) bool {
	return kind != settings.JSON && kind != settings.Slack && kind != settings.Discord
}

// newDelivery gives the same id for the same subject and destination, so that none is queued twice.
func newDelivery(formID, subject, kind, destination string, now time.Time) store.Delivery {
	target, way := destination, kind
	if IsMail(kind) {
		way = "mail"
		if kind == kindConfirmation {
			way = kind
		}
		if address, err := mail.ParseAddress(invisible.Strip(destination)); err == nil {
			target = strings.ToLower(address.Address)
		}
	}
	// The form is part of it, so that no owner can pause a lane of another's.
	sum := sha256.Sum256([]byte(formID + " " + kind + " " + target))
	name := hex.EncodeToString(sum[:8])
	return store.Delivery{
		ID: subject + "_" + name, FormID: formID, CreatedAt: now, Kind: kind, Destination: destination, Lane: way + ":" + name,
	}
}

func addDelivery(sub *store.Submission, d store.Delivery) {
	if !slices.ContainsFunc(sub.Outbox, func(other store.Delivery) bool { return other.ID == d.ID }) {
		sub.Outbox = append(sub.Outbox, d)
	}
}

// route runs the automations on a post that is entering the inbox, and gives it its
// deliveries, to be stored with it. A signup's owner hears of it only once it is confirmed.
func (a *App) route(form *Form, sub *store.Submission) {
	if sub.Signup != nil {
		a.follow(form, sub)
	}
	if sub.Status != store.Inbox || (sub.Signup != nil && sub.Signup.ConfirmedAt.IsZero()) {
		return
	}
	add := func(kind, destination string) {
		d := newDelivery(form.ID, sub.ID, kind, destination, a.Now())
		d.SubmissionID = sub.ID
		addDelivery(sub, d)
	}
	to := form.rules.Run(sub)
	for _, address := range to.Emails {
		add(kindEmail, address)
	}
	for _, webhook := range to.Webhooks {
		// These get a signup's own events instead.
		if sub.Signup == nil || webhook.Kind != settings.JSON || !slices.Contains(form.Settings.Notify.Webhooks, webhook) {
			add(webhook.Kind, webhook.URL)
		}
	}
	if form.Settings.Autoresponder.Enabled && !sub.Reviewed && sub.Report.Verdict == sieve.Clean && sub.Report.Breakdown.Email == 0 {
		add(kindAutoReply, "the sender")
	}
}

// wake starts on deliveries that have just been committed.
func (a *App) wake(deliveries []store.Delivery) {
	for _, d := range deliveries {
		a.Outbox.Wake(d.Lane)
	}
}

package app

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
)

const (
	// pendingLife is how long a signup has to confirm.
	pendingLife = 72 * time.Hour
	// The tags let an owner list and export only those who have confirmed.
	confirmedTag, unconfirmedTag = "confirmed", "unconfirmed"
)

// stageOf follows from the folder, so that reviewing a signup is reviewing its post.
func stageOf(sub *store.Submission) store.Stage {
	switch s := sub.Signup; {
	case sub.Status == store.Spam:
		return store.Denied
	case sub.Status == store.Quarantine && sub.Proof == store.AwaitsChallenge && s.AcceptedAt.IsZero() && !hasSignal(sub.Report, unverifiedSignal):
		return store.Challenged
	case sub.Status == store.Quarantine:
		return store.InReview
	case s.ConfirmedAt.IsZero():
		return store.Unconfirmed
	case s.ActivatedAt.IsZero():
		return store.Confirmed
	}
	return store.Active
}

func isStopped(stage store.Stage) bool { return stage == store.InReview || stage == store.Denied }

// follow brings a signup in line with its post and its facts, and queues what a new stage calls for.
func (a *App) follow(form *Form, sub *store.Submission) {
	s, now := sub.Signup, a.Now().UTC()
	was, stage := s.Stage, stageOf(sub)
	s.Stage, s.Approved = stage, sub.Reviewed && sub.Status == store.Inbox
	s.WasChallenged, s.WasStopped = s.WasChallenged || stage == store.Challenged, s.WasStopped || (isStopped(stage) && !sub.Reviewed)
	if stage == store.Unconfirmed && was != stage {
		s.AcceptedAt = now
		a.queueConfirmation(form, sub)
	}
	sub.Tags = slices.DeleteFunc(sub.Tags, func(tag string) bool { return tag == unconfirmedTag })
	if stage == store.Unconfirmed {
		sub.Tags = append(sub.Tags, unconfirmedTag)
	} else if !s.ConfirmedAt.IsZero() && !slices.Contains(sub.Tags, confirmedTag) {
		sub.Tags = append(sub.Tags, confirmedTag)
	}
	s.DueAt = nextLook(sub, now)

	switch {
	case stage == was, was == "", was == store.Challenged && !sub.Reviewed:
	case stage == store.Denied:
		a.announce(form, sub, "denied")
	case stage == store.InReview:
		a.announce(form, sub, "flagged")
	case isStopped(was) || was == store.Challenged:
		a.announce(form, sub, "approved")
	}
}

// expiry is the zero time for a signup that stays.
func expiry(sub *store.Submission) time.Time {
	switch sub.Signup.Stage {
	case store.Challenged:
		return sub.CreatedAt.Add(pendingLife)
	case store.Unconfirmed:
		return sub.Signup.AcceptedAt.Add(pendingLife)
	default:
		return time.Time{}
	}
}

func nextLook(sub *store.Submission, now time.Time) time.Time {
	if s := sub.Signup; sub.Status == store.Inbox && !s.Approved {
		for _, wait := range []time.Duration{actionWait, profileWait} {
			if at := s.AcceptedAt.Add(wait); at.After(now) {
				return at
			}
		}
	}
	return expiry(sub)
}

// announce queues an event for the form's JSON webhooks. It holds the signup as
// it is now, since an expired one is gone when it is sent.
func (a *App) announce(form *Form, sub *store.Submission, event string) {
	sub.Signup.Events++
	payload, _ := json.Marshal(envelope{"signup." + event, a.Now().UTC(), a.showSignup(*sub, sub.Signup.Watched)}) // our own plain structs
	for _, webhook := range form.Settings.Notify.Webhooks {
		d := newDelivery(form.ID, fmt.Sprintf("%s_e%d", sub.ID, sub.Signup.Events), webhook.Kind, webhook.URL, a.Now())
		if d.SubmissionID, d.Payload = sub.ID, string(payload); webhook.Kind == settings.JSON {
			addDelivery(sub, d)
		}
	}
}

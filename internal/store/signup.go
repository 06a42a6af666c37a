package store

import (
	"encoding/json"
	"time"

	"github.com/formsieve/formsieve/internal/wave"
)

// Stage is how far a signup has come.
type Stage string

// The stages. Outside, Challenged shows as Unconfirmed.
const (
	Challenged  Stage = "challenged"
	Unconfirmed Stage = "pending"
	Confirmed   Stage = "confirmed"
	Active      Stage = "active"
	InReview    Stage = "review"
	Denied      Stage = "denied"
)

// Signup is what a submission to a signup form has beyond a post. Its JSON is a stored format.
type Signup struct {
	Stage Stage `json:"-"`
	// DueAt is when time alone may next change it.
	DueAt       time.Time `json:"-"`
	wave.Traits `json:"-"`

	Email      string `json:"email"`
	ExternalID string `json:"external_id,omitempty"`
	// Hidden says that it came through a VPN, a proxy or Tor.
	Hidden bool `json:"hidden,omitempty"`

	// Watched says that its form had had events when it was last changed.
	Watched bool `json:"watched,omitempty"`

	// AcceptedAt is when it was last let in to wait for its confirmation.
	AcceptedAt  time.Time `json:"accepted_at,omitzero"`
	ConfirmedAt time.Time `json:"confirmed_at,omitzero"`
	ActivatedAt time.Time `json:"activated_at,omitzero"`
	ProfileAt   time.Time `json:"profile_at,omitzero"`
	ActionAt    time.Time `json:"action_at,omitzero"`

	// WasChallenged and WasStopped outlast the stage. Approved is the owner's word.
	WasChallenged bool `json:"challenged,omitempty"`
	WasStopped    bool `json:"stopped,omitempty"`
	Approved      bool `json:"approved,omitempty"`
	// InWave says that a wave held it, and UntilConfirmed that confirming ends that.
	InWave         bool `json:"wave,omitempty"`
	UntilConfirmed bool `json:"until_confirmed,omitempty"`

	// Mails and Events number its deliveries.
	Mails  int `json:"mails,omitempty"`
	Events int `json:"events,omitempty"`

	// Phone has been verified.
	Phone string `json:"phone,omitempty"`
	Code  Code   `json:"code,omitzero"`
}

// Code is one that has been sent to a number.
type Code struct {
	Number    string    `json:"number"`
	Hash      string    `json:"hash"`
	ExpiresAt time.Time `json:"expires_at"`
	Tries     int       `json:"tries"`
}

// The bits of the column marks.
const (
	markAsked = 1 << iota
	markConfirmed
	markApproved
	markHeld
)

func signupRow(sub *Submission) row {
	s, due := sub.Signup, int64(0)
	if !s.DueAt.IsZero() {
		due = s.DueAt.UnixMicro()
	}
	marks := markAsked*flag(!s.AcceptedAt.IsZero()) + markConfirmed*flag(!s.ConfirmedAt.IsZero()) + markApproved*flag(s.Approved) +
		markHeld*flag(s.InWave && sub.Status != Inbox)
	facts, _ := json.Marshal(s) // only strings, numbers and times
	return row{sub.ID, sub.FormID, sub.CreatedAt.UnixMicro(), string(s.Stage), due, s.Network, s.Domain, storable(s.Pattern), marks, string(facts)}
}

// The steps of the funnel, which are the names of daily counts.
const (
	StepStored     = "stored"
	StepInvalid    = "invalid"
	StepDisposable = "disposable"
	StepChallenged = "challenged"
	StepAccepted   = "accepted"
	StepConfirmed  = "confirmed"
	StepActivated  = "activated"
	StepStopped    = "stopped"
	StepWronged    = "wronged"
)

func (c counts) addSignup(sub *Submission, n int64) {
	s := sub.Signup
	if s == nil {
		return
	}
	confirmed := !s.ConfirmedAt.IsZero()
	for step, taken := range map[string]bool{
		StepStored: true, StepChallenged: s.WasChallenged, StepAccepted: !s.AcceptedAt.IsZero(), StepConfirmed: confirmed,
		StepActivated: confirmed && !s.ActivatedAt.IsZero(), StepStopped: s.WasStopped, StepWronged: s.WasStopped && sub.Status == Inbox,
	} {
		if taken {
			c[countKey{sub.FormID, dayOf(sub.CreatedAt), funnel, step}] += n
		}
	}
}

package modeltest

import (
	"fmt"
	"slices"
	"time"
)

// This file is the model: what the product promises, with no server, SQL or HTTP.

const (
	day      = 24 * time.Hour
	undoLife = 10 * time.Minute
	// sweepSlack is how long past its time the sweep may leave spam.
	sweepSlack = 2 * time.Minute
)

type place string

const (
	inbox      place = "inbox"
	quarantine place = "quarantine"
	spam       place = "spam"
	// trash is deleted, and can be brought back. gone cannot.
	trash place = "trash"
	gone  place = "gone"
)

type form struct {
	slug          string
	challenges    bool
	takesSignups  bool
	spamRetention time.Duration
}

var (
	openForm       = &form{slug: "open", spamRetention: 2 * day}
	guardedForm    = &form{slug: "guarded", challenges: true, spamRetention: 30 * day}
	noSpamKeptForm = &form{slug: "no-spam-kept"}
	signupForm     = &form{slug: "signups", takesSignups: true, spamRetention: 30 * day}
	forms          = []*form{openForm, guardedForm, noSpamKeptForm, signupForm}
)

// submission is what one visitor meant to send, however many requests that took.
type submission struct {
	number int
	form   *form
	// ip, body and email are the visitor's. Many have no email.
	ip, body, email string
	// marker is a part of the body that must be stored.
	marker   string
	hasToken bool
	// deserves is where its content puts it, once any challenge is passed.
	deserves place
	sentAt   time.Time
	// serverStart counts the restarts before it was sent.
	serverStart int

	// id and ticket are from the server. A 428 has a ticket and no id.
	id, ticket string

	place        place
	placedAt     time.Time
	reviewed     bool
	awaitsAnswer bool
	// notified counts the notifications that arrived, by channel.
	notified map[string]int
}

func (s *submission) String() string { return fmt.Sprintf("#%d", s.number) }

func (s *submission) isStored() bool { return s.place != trash && s.place != gone }

func (s *submission) move(to place, now time.Time) {
	if s.place != to {
		s.place = to
		s.placedAt = now
	}
}

// undo is an offer to put submissions back.
type undo struct {
	form      *form
	ticket    string
	offeredAt time.Time
	wasDelete bool
	before    []placement
}

type placement struct {
	submission *submission
	place      place
	reviewed   bool
}

type model struct {
	submissions []*submission
	undos       []*undo
}

// where returns the submissions that match.
func (m *model) where(match func(*submission) bool) []*submission {
	return slices.DeleteFunc(slices.Clone(m.submissions), func(s *submission) bool { return !match(s) })
}

// accept adds a submission that the server has acknowledged.
func (m *model) accept(s *submission, now time.Time) {
	m.submissions = append(m.submissions, s)
	s.number = len(m.submissions)
	s.notified = map[string]int{}
	switch {
	case s.deserves == spam && s.form.spamRetention == 0:
		s.move(gone, now)
	case s.deserves == inbox && s.awaitsAnswer:
		s.move(quarantine, now)
	default:
		s.move(s.deserves, now)
	}
}

// pass applies a right answer. The owner's decision stands.
func (m *model) pass(s *submission, now time.Time) {
	if s.awaitsAnswer && s.isStored() && !s.reviewed {
		s.awaitsAnswer = false
		s.move(s.deserves, now)
	}
}

// decide applies an owner's approval, rejection or deletion.
func (m *model) decide(s *submission, to place, now time.Time) {
	s.move(to, now)
	if to != trash {
		s.reviewed = true
	}
}

func (m *model) undo(u *undo, now time.Time) {
	for _, p := range u.before {
		s := p.submission
		if (u.wasDelete && s.place == trash) || (!u.wasDelete && s.isStored()) {
			s.move(p.place, now)
			s.reviewed = p.reviewed
		}
	}
}

// sweep deletes the spam that has had its time. Where that has only just
// ended, the server may do either, and isListed says which it did.
func (m *model) sweep(now time.Time, isListed func(*submission) bool) {
	for _, s := range m.submissions {
		overdue := now.Sub(s.placedAt) - max(s.form.spamRetention, undoLife)
		if s.place == spam && overdue >= 0 && (overdue > sweepSlack || !isListed(s)) {
			s.move(gone, now)
		}
	}
}

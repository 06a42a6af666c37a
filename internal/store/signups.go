package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"

	"github.com/formsieve/formsieve/internal/wave"
)

// withSignup reads a submission's signup, if it has one.
func withSignup(ctx context.Context, db querier, sub *Submission) (err error) {
	sub.Signup, err = one(ctx, db, func(rows *sql.Rows) (*Signup, error) {
		var s Signup
		var due int64
		var facts []byte
		err := rows.Scan(&s.Stage, &due, &s.Network, &s.Domain, &s.Pattern, &facts)
		if due > 0 {
			s.DueAt = time.UnixMicro(due).UTC()
		}
		return &s, errors.Join(err, json.Unmarshal(facts, &s))
	}, "SELECT state, due_at, network, domain, pattern, facts FROM signups WHERE id = $1", sub.ID)
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// SignupsOf gives each of the submissions its signup, if it has one.
func (s *Store) SignupsOf(ctx context.Context, subs []Submission) error {
	for i := range subs {
		if err := withSignup(ctx, s.read, &subs[i]); err != nil {
			return err
		}
	}
	return nil
}

// SignupForm returns the id of a signup's form.
func (s *Store) SignupForm(ctx context.Context, id string) (string, error) {
	return one(ctx, s.read, scanValue[string], "SELECT form_id FROM signups WHERE id = $1", storable(id))
}

// Signups lists up to limit of a form's signups, newest first, and fewer if they
// are large. The stage "" picks all.
func (s *Store) Signups(ctx context.Context, formID string, stage Stage, after Cursor, limit int) (Page, error) {
	var args arguments
	ids := "SELECT id FROM signups WHERE form_id = " + args.add(formID) + args.after(after)
	if stage == Unconfirmed {
		ids += " AND state IN (" + args.add(string(Unconfirmed)) + ", " + args.add(string(Challenged)) + ")"
	} else if stage != "" {
		ids += " AND state = " + args.add(storable(string(stage)))
	}
	order := newestFirst + args.add(limit+1)
	ids += " AND EXISTS (SELECT 1 FROM submissions AS own WHERE own.id = signups.id AND own.status <> 'trash')" + order
	refs, err := all(ctx, s.read, scanRef, "SELECT "+refColumns+" FROM submissions WHERE id IN ("+ids+")"+order, args...)
	if err != nil {
		return Page{}, err
	}
	page, err := s.loadPage(ctx, refs, Folders(), limit)
	if err != nil {
		return page, err
	}
	return page, s.SignupsOf(ctx, page.Submissions)
}

// DueSignups lists up to n that time may have changed.
func (s *Store) DueSignups(ctx context.Context, formID string, now time.Time, n int) ([]string, error) {
	return all(ctx, s.read, scanValue[string], "SELECT id FROM signups WHERE form_id = $1 AND due_at > 0 AND due_at <= $2 ORDER BY due_at LIMIT $3",
		formID, now.UnixMicro(), n)
}

// ErrDrop is what the edit of [Store.EditSignup] returns to delete the signup and keep its outbox.
var ErrDrop = errors.New("drop the signup")

// EditSignup lets edit change a signup, and its submission's status, tags, report and outbox.
func (s *Store) EditSignup(ctx context.Context, formID, id string, now time.Time, edit func(*Submission) error) (sub Submission, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		if sub, err = lockSubmission(ctx, tx, formID, id); err != nil {
			return err
		}
		if sub.Signup == nil {
			return ErrNotFound
		}
		err := s.rewrite(ctx, tx, &sub, now, edit)
		if errors.Is(err, ErrDrop) {
			_, err = change(ctx, tx, "DELETE FROM submissions WHERE id = $1", sub.ID)
			return errors.Join(err, s.queue(ctx, tx, sub.Outbox))
		}
		return err
	})
	return sub, err
}

// WaveMembers returns a form's newest signups.
func (s *Store) WaveMembers(ctx context.Context, formID string) ([]wave.Member, error) {
	return all(ctx, s.read, func(rows *sql.Rows) (m wave.Member, err error) {
		var marks int64
		err = rows.Scan(&m.ID, micros{&m.At}, &m.Network, &m.Domain, &m.Pattern, &marks)
		m.Asked, m.Confirmed, m.Approved, m.Held = marks&markAsked != 0, marks&markConfirmed != 0, marks&markApproved != 0, marks&markHeld != 0
		return m, err
	}, "SELECT id, created_at, network, domain, pattern, marks FROM signups WHERE form_id = $1"+newestFirst+"$2", formID, wave.Reach)
}

// NoteEvents records that a form's application reports events. The first time,
// the signups since a time fall due, since their silence now counts.
func (s *Store) NoteEvents(ctx context.Context, formID string, since, now time.Time) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		first, err := change(ctx, tx, "INSERT INTO meta (name, value) VALUES ($1, '') ON CONFLICT DO NOTHING", "events "+formID)
		if err == nil && first > 0 {
			_, err = change(ctx, tx, "UPDATE signups SET due_at = $3 WHERE form_id = $1 AND created_at >= $2", formID, since.UnixMicro(), now.UnixMicro())
		}
		return err
	})
}

// HasEvents reports whether NoteEvents has been called.
func (s *Store) HasEvents(ctx context.Context, formID string) (bool, error) {
	return s.hasMeta(ctx, "events "+formID)
}

package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"strings"
	"time"
)

// State is how far a delivery has come.
type State string

// The states.
const (
	Pending   State = "pending"
	Sent      State = "sent"
	Failed    State = "failed"
	Cancelled State = "cancelled"
)

// Delivery is one message to one destination. Only a signup's event holds a
// visitor's text. For the rest, that is read when it is sent.
type Delivery struct {
	// ID starts with SubmissionID, if there is one.
	ID, FormID, SubmissionID string
	CreatedAt                time.Time
	Kind, Destination        string
	// Payload is whatever else its kind needs.
	Payload string
	Lane    string

	State State
	// DueAt delays a new delivery, if it is after CreatedAt.
	DueAt    time.Time
	Attempts []Attempt
	// Failures counts those since it was last queued, the first of which was at FailingSince.
	Failures     int
	FailingSince time.Time

	holder string
}

// Attempt is one try. Its JSON is a stored format.
type Attempt struct {
	At    time.Time `json:"at"`
	OK    bool      `json:"ok"`
	Error string    `json:"error,omitempty"`
}

const deliveryColumns = "id, form_id, submission_id, created_at, kind, destination, payload, lane, due_at, state, holder, attempts, failures, failing_since"

func scanDelivery(rows *sql.Rows) (d Delivery, err error) {
	var attempts []byte
	err = rows.Scan(&d.ID, &d.FormID, &d.SubmissionID, micros{&d.CreatedAt}, &d.Kind, &d.Destination, &d.Payload, &d.Lane, micros{&d.DueAt},
		&d.State, &d.holder, &attempts, &d.Failures, micros{&d.FailingSince})
	// A damaged history is dropped, or it would hold up every delivery that is claimed with this one.
	if err == nil && json.Unmarshal(attempts, &d.Attempts) != nil {
		d.Attempts = nil
	}
	return d, err
}

func deliveryRows(deliveries []Delivery) []row {
	rows := make([]row, len(deliveries))
	for i, d := range deliveries {
		at := d.CreatedAt.UnixMicro()
		due := max(at, d.DueAt.UnixMicro())
		rows[i] = row{d.ID, d.FormID, d.SubmissionID, at, d.Kind, storable(d.Destination), d.Payload, d.Lane, due}
	}
	return rows
}

func (s *Store) queue(ctx context.Context, tx *sql.Tx, deliveries []Delivery) error {
	if len(deliveries) == 0 {
		return nil
	}
	_, err := s.dialect.insert(ctx, tx, bulkDeliveries, deliveryRows(deliveries))
	return err
}

// Queue adds deliveries, but for those that are there already and were not cancelled.
func (s *Store) Queue(ctx context.Context, deliveries []Delivery) error {
	return s.transact(ctx, func(tx *sql.Tx) error { return s.queue(ctx, tx, deliveries) })
}

// DeliveryFilter picks deliveries of one form. A zero field picks all.
type DeliveryFilter struct {
	SubmissionID string
	State        State
	// InTrouble picks those that have failed and have not succeeded since.
	InTrouble bool
}

// Deliveries lists a page, newest first. It leaves out the payloads, since a signup's can be large.
func (s *Store) Deliveries(ctx context.Context, formID string, filter DeliveryFilter, after Cursor, limit int) ([]Delivery, error) {
	var args arguments
	from := "deliveries"
	if id := storable(filter.SubmissionID); id != "" {
		// The LIMIT keeps the planner on the primary key.
		from = "(SELECT * FROM deliveries WHERE id > " + args.add(id) + " AND id < " + args.add(id+"~") + " AND submission_id = $1 LIMIT 1000) AS own"
	}
	columns := strings.Replace(deliveryColumns, "payload", "''", 1)
	query := "SELECT " + columns + " FROM " + from + " WHERE form_id = " + args.add(formID) + args.after(after)
	if filter.State != "" {
		query += " AND state = " + args.add(string(filter.State))
	}
	if filter.InTrouble {
		query += " AND failures > 0 AND state IN ('pending', 'failed')"
	}
	return all(ctx, s.read, scanDelivery, query+newestFirst+args.add(limit), args...)
}

// Requeue makes a delivery due now, with three more days, unless a node is sending it just now.
func (s *Store) Requeue(ctx context.Context, formID, id string, now time.Time) (Delivery, error) {
	return one(ctx, s.write, scanDelivery, `UPDATE deliveries SET state = 'pending', failures = 0, failing_since = 0,
		due_at = CASE WHEN holder <> '' THEN due_at ELSE $3 END WHERE id = $1 AND form_id = $2 RETURNING `+deliveryColumns,
		storable(id), formID, now.UnixMicro())
}

// ExpireDeliveries deletes a form's finished deliveries from before a time. A
// notification that arrived stays while its submission does, since its row is
// what keeps a later approval from sending it again.
func (s *Store) ExpireDeliveries(ctx context.Context, formID string, before time.Time) error {
	_, err := s.deleteRows(ctx, "deliveries", `form_id = $1 AND created_at < $2 AND state <> 'pending' AND NOT (
		state = 'sent' AND payload = '' AND kind <> 'confirmation'
		AND EXISTS (SELECT 1 FROM submissions WHERE submissions.id = deliveries.submission_id))`, formID, before.UnixMicro())
	return err
}

package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"maps"
	"time"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/sieve"
)

// Status is the folder that a submission is in.
type Status string

// The statuses.
const (
	Inbox      Status = "inbox"
	Quarantine Status = "quarantine"
	Spam       Status = "spam"
)

// Submission is a stored post.
type Submission struct {
	ID, FormID string
	CreatedAt  time.Time
	Status     Status
	Tags       []string
	Fields     fields.List
	Files      []File
	Report     sieve.Report
	// Category and Evidence are from the engine's receipt.
	Category string
	Evidence []byte
	// Reviewed says that the owner has marked or unmarked it.
	Reviewed bool
	// Proof is what its sender has been asked for. Then Digest finds it again when the answer comes.
	Proof  Proof
	Digest string
	// Signup is nil for a message, and in lists.
	Signup *Signup
	// Outbox is queued in the transaction that stores or changes it, and is never read back.
	Outbox []Delivery

	IP, UserAgent, Referrer string

	// evidencePacked says that its evidence was read from a packed column.
	evidencePacked bool
}

// excerptBytes is about how much of its fields an excerpt has.
const excerptBytes = 16 << 10

// Excerpt returns it without its evidence, and with the fields of a long one shortened.
func (s Submission) Excerpt() Submission {
	s.Evidence = nil
	s.Fields = s.Fields.Excerpt(excerptBytes)
	return s
}

// Cursor is the place just below it.
func (s Submission) Cursor() Cursor { return Cursor{Time: s.CreatedAt, ID: s.ID} }

const submissionColumns = "id, form_id, created_at, status, tags, ip, user_agent, referrer, data, files, analysis, category, evidence, reviewed_at IS NOT NULL AS reviewed, proof, digest, unpacked_bytes"

func scanSubmission(rows *sql.Rows) (s Submission, err error) {
	var tags, files, analysis []byte
	var data, evidence string
	var unpackedBytes int
	err = rows.Scan(&s.ID, &s.FormID, micros{&s.CreatedAt}, &s.Status, &tags, &s.IP, &s.UserAgent, &s.Referrer, &data, &files, &analysis,
		&s.Category, &evidence, &s.Reviewed, &s.Proof, &s.Digest, &unpackedBytes)
	if err != nil {
		return s, err
	}
	s.evidencePacked = isPacked(evidence)
	evidence, err = unpack(evidence, unpackedBytes)
	if err != nil {
		return s, err
	}
	s.Evidence = []byte(evidence)
	data, err = unpack(data, unpackedBytes)
	if err != nil {
		return s, err
	}
	s.Fields, err = fields.Decode(data)
	return s, errors.Join(err, json.Unmarshal(tags, &s.Tags), json.Unmarshal(files, &s.Files), json.Unmarshal(analysis, &s.Report))
}

// Submission finds one submission of a form.
func (s *Store) Submission(ctx context.Context, formID, id string) (Submission, error) {
	if ownerOf(ctx) != nil {
		size, err := one(ctx, s.read, scanValue[int64], "SELECT "+sizeColumn+" FROM submissions WHERE id = $1 AND form_id = $2", storable(id), formID)
		if err == nil {
			err = reserveMemory(ctx, size)
		}
		if err != nil {
			return Submission{}, err
		}
	}
	return findSubmission(ctx, s.read, formID, id)
}

func findSubmission(ctx context.Context, db querier, formID, id string) (Submission, error) {
	sub, err := one(ctx, db, scanSubmission, "SELECT "+submissionColumns+" FROM submissions WHERE id = $1 AND form_id = $2 AND status <> 'trash'", storable(id), formID)
	if err == nil {
		err = withSignup(ctx, db, &sub)
	}
	return sub, err
}

// lockSubmission writes first, which locks the row, so that a double click acts once.
func lockSubmission(ctx context.Context, tx *sql.Tx, formID, id string) (Submission, error) {
	if err := mustChange(ctx, tx, ErrNotFound, "UPDATE submissions SET tags = tags WHERE id = $1 AND form_id = $2", storable(id), formID); err != nil {
		return Submission{}, err
	}
	return findSubmission(ctx, tx, formID, id)
}

// rewrite lets edit change a locked submission, but for what its sender sent. Its outbox is queued, and the counts follow.
func (s *Store) rewrite(ctx context.Context, tx *sql.Tx, sub *Submission, now time.Time, edit func(*Submission) error) error {
	moved := counts{}
	moved.add(sub, -1)
	if err := edit(sub); err != nil {
		return err
	}
	moved.add(sub, 1)
	maps.DeleteFunc(moved, func(_ countKey, n int64) bool { return n == 0 })
	analysis, _ := json.Marshal(sub.Report) // only strings and numbers
	evidence := string(sub.Evidence)
	if sub.evidencePacked { // only then does unpacked_bytes count it
		evidence = pack(evidence)
	}
	_, err := change(ctx, tx, `UPDATE submissions SET status = $2, status_at = CASE WHEN status = $2 THEN status_at ELSE $3 END,
		tags = $4, analysis = $5, evidence = $6, proof = $7, reviewed_at = $8 WHERE id = $1`,
		sub.ID, string(sub.Status), now.UnixMicro(), jsonList(sub.Tags), string(analysis), evidence, string(sub.Proof),
		sql.NullInt64{Int64: now.UnixMicro(), Valid: sub.Reviewed})
	if err != nil {
		return err
	}
	loads := []load{{bulkDeliveries, deliveryRows(sub.Outbox)}, {bulkCounts, moved.rows()}}
	if sub.Signup != nil {
		loads = append(loads, load{bulkSignups, []row{signupRow(sub)}})
	}
	return s.insertAll(ctx, tx, loads)
}

// DeleteSubmission removes a submission, its files and the copies in its events. The counts keep it.
func (s *Store) DeleteSubmission(ctx context.Context, formID, id string) error {
	err := s.commitErasure(ctx, func(tx *sql.Tx) error {
		if err := mustChange(ctx, tx, ErrNotFound, "DELETE FROM submissions WHERE id = $1 AND form_id = $2", storable(id), formID); err != nil {
			return err
		}
		return forgetEvents(ctx, tx, id)
	})
	if err != nil {
		return err
	}
	return s.purgeFilesOf(ctx, id)
}

func jsonList[T any](list []T) string {
	if len(list) == 0 {
		return "[]"
	}
	encoded, _ := json.Marshal(list) // only strings and numbers
	return string(encoded)
}

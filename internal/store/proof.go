package store

import (
	"context"
	"database/sql"
	"time"
)

// Proof is what a post's sender has been asked for, or "" for nothing.
type Proof string

// The states of a proof.
const (
	AwaitsConfirmation Proof = "confirmation"
	AwaitsChallenge    Proof = "challenge"
	Proven             Proof = "given"
)

// AwaitsProof reports whether a submission still waits for its sender, and the owner has not reviewed it.
func (s Submission) AwaitsProof() bool {
	return !s.Reviewed && s.Proof != Proven && s.Proof != ""
}

// ByDigest finds the newest post with a digest that came since a time. One
// that still waits for its proof comes before any that has given it.
func (s *Store) ByDigest(ctx context.Context, formID, digest string, since time.Time) (Submission, error) {
	return one(ctx, s.read, scanSubmission, "SELECT "+submissionColumns+` FROM submissions
		WHERE digest = $1 AND digest <> '' AND created_at >= $2 AND form_id = $3 ORDER BY proof = $4, created_at DESC LIMIT 1`,
		digest, since.UnixMicro(), formID, string(Proven))
}

// SetDigest changes what finds a submission, unless it has already given its proof.
func (s *Store) SetDigest(ctx context.Context, formID, id, digest string) error {
	_, err := change(ctx, s.write, "UPDATE submissions SET digest = $3 WHERE id = $1 AND form_id = $2 AND digest <> $3 AND proof <> $4",
		storable(id), formID, digest, string(Proven))
	return err
}

// Rescore lets edit change the status, tags, report, evidence, proof and outbox of a
// submission that still waits for proof, and that the owner has not reviewed.
// The counts follow.
func (s *Store) Rescore(ctx context.Context, formID, id string, now time.Time, edit func(*Submission) error) (sub Submission, changed bool, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		if sub, err = lockSubmission(ctx, tx, formID, id); err != nil || !sub.AwaitsProof() {
			return err
		}
		changed = true
		return s.rewrite(ctx, tx, &sub, now, edit)
	})
	return sub, changed && err == nil, err
}

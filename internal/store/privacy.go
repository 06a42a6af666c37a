package store

import (
	"context"
	"database/sql"
	"time"
)

// WalkStored visits all of a form's submissions. Those in the trash show as spam.
func (s *Store) WalkStored(ctx context.Context, formID string, visit func(Submission) error) error {
	return s.Walk(ctx, formID, Filter{Statuses: append(Folders(), trash)}, Cursor{}, func(sub Submission) error {
		if sub.Status == trash {
			sub.Status = Spam
		}
		return visit(sub)
	})
}

// SignupsMatching returns the ids of a form's signups whose own facts, as JSON, pass a test.
func (s *Store) SignupsMatching(ctx context.Context, formID string, matches func(facts []byte) bool) (map[string]bool, error) {
	found := map[string]bool{}
	for after := (Cursor{}); ; {
		var args arguments
		query := "SELECT created_at, id, facts FROM signups WHERE form_id = " + args.add(formID) + args.after(after) + newestFirst + args.add(sweepBatch)
		page, err := all(ctx, s.read, func(rows *sql.Rows) (place Cursor, err error) {
			var facts []byte
			err = rows.Scan(micros{&place.Time}, &place.ID, &facts)
			if matches(facts) {
				found[place.ID] = true
			}
			return place, err
		}, query, args...)
		if err != nil || len(page) < sweepBatch {
			return found, err
		}
		after = page[len(page)-1]
	}
}

// WalkDeliveryTexts visits those of a form's deliveries that hold text: a payload, or an error with an @.
func (s *Store) WalkDeliveryTexts(ctx context.Context, formID string, visit func(Delivery)) error {
	const pageSize = 200
	for after := (Cursor{}); ; {
		var args arguments
		query := "SELECT " + deliveryColumns + " FROM deliveries WHERE form_id = " + args.add(formID) + args.after(after) +
			" AND (payload <> '' OR attempts LIKE '%@%')" + newestFirst + args.add(pageSize)
		// Each is visited as it is read, so that no page of payloads is held.
		page, err := all(ctx, s.read, func(rows *sql.Rows) (Cursor, error) {
			d, err := scanDelivery(rows)
			if err == nil {
				visit(d)
			}
			return Cursor{Time: d.CreatedAt, ID: d.ID}, err
		}, query, args...)
		if err != nil || len(page) < pageSize {
			return err
		}
		after = page[len(page)-1]
	}
}

// Erase removes submissions with their files, lessons and deliveries, and some other deliveries.
func (s *Store) Erase(ctx context.Context, workspaceID string, ids, deliveryIDs []string) error {
	for _, id := range deliveryIDs {
		if _, err := change(ctx, s.write, "DELETE FROM deliveries WHERE id = $1", id); err != nil {
			return err
		}
	}
	for _, id := range ids {
		err := s.commitErasure(ctx, func(tx *sql.Tx) error {
			if _, err := change(ctx, tx, "DELETE FROM submissions WHERE id = $1", id); err != nil {
				return err
			}
			if _, err := change(ctx, tx, "DELETE FROM deliveries WHERE id > $1 AND id < $2", id, id+"~"); err != nil {
				return err
			}
			return teach(ctx, tx, Teaching{Lesson: Lesson{WorkspaceID: workspaceID, ID: id}, TakeBack: true})
		})
		if err == nil {
			err = s.purgeFilesOf(ctx, id)
		}
		if err != nil {
			return err
		}
	}
	return s.dialect.scrub(ctx, s.write)
}

// maxDeliveryWait is how long past its retention a submission may wait to be delivered.
// It outlasts the retries of a delivery, but mail with no mail server would wait for good.
const maxDeliveryWait = 7 * 24 * time.Hour

// ExpirePosts deletes the submissions that have been in a folder since before a time.
// One that still waits to be delivered stays for up to maxDeliveryWait more, and one
// that was reviewed after undoable stays for now.
func (s *Store) ExpirePosts(ctx context.Context, formID string, status Status, before, undoable time.Time) (int64, error) {
	n, err := s.deleteRows(ctx, "submissions", `form_id = $1 AND status = $2 AND created_at <= $3 AND status_at <= $3
		AND COALESCE(reviewed_at, 0) <= $5 AND (status_at <= $4 OR NOT EXISTS (
		SELECT 1 FROM deliveries AS d WHERE d.id > submissions.id AND d.id < submissions.id || '~' AND d.state || '' = 'pending'))`,
		formID, string(status), before.UnixMicro(), before.Add(-maxDeliveryWait).UnixMicro(), undoable.UnixMicro())
	if err != nil || n == 0 {
		return n, err
	}
	// Only sending would find that these have nothing left to send.
	_, err = change(ctx, s.write, `UPDATE deliveries SET state = 'cancelled' WHERE form_id = $1 AND state = 'pending' AND submission_id <> ''
		AND payload = '' AND NOT EXISTS (SELECT 1 FROM submissions WHERE submissions.id = deliveries.submission_id)`, formID)
	return n, err
}

// RewriteAddresses passes the address of each of a form's posts through rewrite.
func (s *Store) RewriteAddresses(ctx context.Context, formID string, rewrite func(string) string) error {
	for after := (Cursor{}); ; {
		var args arguments
		query := args.newest("created_at, id, "+storedSize["submissions"]+" AS size, ip", formID, Filter{Statuses: Folders()}, after, sweepBatch)
		rewritten := map[string]string{}
		page, err := all(ctx, s.read, func(rows *sql.Rows) (r ref, err error) {
			var ip string
			err = rows.Scan(micros{&r.Time}, &r.ID, &r.size, &ip)
			if next := rewrite(ip); next != ip {
				rewritten[r.ID] = next
			}
			return r, err
		}, query, args...)
		if err != nil || len(page) == 0 {
			return err
		}
		// SQLite writes the whole of a row again.
		page = s.nextBatch(page)
		after = page[len(page)-1].Cursor
		err = s.transact(ctx, func(tx *sql.Tx) (err error) {
			for _, r := range page {
				if next, changed := rewritten[r.ID]; changed && err == nil {
					_, err = change(ctx, tx, "UPDATE submissions SET ip = $2 WHERE id = $1", r.ID, next)
				}
			}
			return err
		})
		if err != nil {
			return err
		}
	}
}

package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"time"
)

// evicted is the kind of count for spam that was deleted to make room. Its name is the UTC hour.
const evicted = "evicted"

// evictBatch deletes about size bytes to make room, and reports whether it found
// anything. First goes what is deleted already and only waits for the sweep, and
// then spam. It never takes from the inbox, the quarantine or the trash.
func (s *Store) evictBatch(ctx context.Context, size int64) (found bool, err error) {
	now := s.Now()
	keys, err := all(ctx, s.read, scanValue[string], "SELECT id FROM attachments WHERE submission_id IS NULL AND held_until <= $1 LIMIT 1", now.UnixMicro())
	if err != nil {
		return false, err
	}
	if len(keys) > 0 {
		return s.purgeFiles(ctx, "id = $1", keys[0])
	}

	const ofDeletedForm = "form_id IN (SELECT id FROM forms WHERE deleted_at IS NOT NULL)"
	refs, err := all(ctx, s.read, scanRef, "SELECT 0, id, "+storedSize["submissions"]+" FROM submissions WHERE "+ofDeletedForm+" LIMIT $1", shortBatch)
	if err != nil {
		return false, err
	}
	if len(refs) == 0 {
		return s.evictSpam(ctx, size, now)
	}
	refs = fitting(refs, size)
	return true, s.commitDeletion(ctx, totalSize(refs), func(tx *sql.Tx) error {
		_, err := deleteRefs(ctx, tx, "submissions", refs, ofDeletedForm)
		return err
	})
}

// evictSpam deletes the spam that has been in its folder longest, over all forms, and counts it.
func (s *Store) evictSpam(ctx context.Context, size int64, now time.Time) (found bool, err error) {
	refs, formOf, err := s.oldestSpam(ctx)
	if err != nil || len(refs) == 0 {
		return false, err
	}
	refs = fitting(refs, size)
	byForm := map[string][]ref{}
	for _, r := range refs {
		byForm[formOf[r.ID]] = append(byForm[formOf[r.ID]], r)
	}
	return true, s.commitDeletion(ctx, totalSize(refs), func(tx *sql.Tx) error {
		totals := counts{}
		for formID, own := range byForm {
			n, err := deleteRefs(ctx, tx, "submissions", own, "status = 'spam'")
			if err != nil {
				return err
			}
			totals[countKey{formID, dayOf(now), evicted, hourOf(now)}] = n
		}
		return s.addCounts(ctx, tx, totals)
	})
}

// oldestSpam lists a batch in the order of entering the folder. A size includes the files.
func (s *Store) oldestSpam(ctx context.Context) (refs []ref, formOf map[string]string, err error) {
	// The index is by form, and the oldest rows can only be in the forms whose own oldest are.
	formIDs, err := all(ctx, s.read, scanValue[string], `SELECT id FROM (
			SELECT id, (SELECT MIN(status_at) FROM submissions INDEXED BY spam_by_age WHERE form_id = forms.id AND status = 'spam') AS oldest FROM forms)
		WHERE oldest IS NOT NULL ORDER BY oldest LIMIT $1`, shortBatch)
	if err != nil {
		return nil, nil, err
	}
	formOf = map[string]string{}
	for _, formID := range formIDs {
		own, err := all(ctx, s.read, scanRef, "SELECT status_at, id, "+storedSize["submissions"]+` +
				(SELECT COALESCE(SUM(size), 0) FROM attachments WHERE submission_id = submissions.id)
			FROM submissions INDEXED BY spam_by_age WHERE form_id = $1 AND status = 'spam' ORDER BY status_at LIMIT $2`, formID, shortBatch)
		if err != nil {
			return nil, nil, err
		}
		for _, r := range own {
			formOf[r.ID] = formID
		}
		refs = append(refs, own...)
	}
	slices.SortFunc(refs, func(a, b ref) int { return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(a.ID, b.ID)) })
	return refs[:min(len(refs), shortBatch)], formOf, nil
}

func hourOf(t time.Time) string { return t.UTC().Format("15") }

// Evicted counts a form's spam that was deleted early to make room, from the hour of since on.
func (s *Store) Evicted(ctx context.Context, formID string, since time.Time) (int64, error) {
	return one(ctx, s.read, scanValue[int64], `SELECT CAST(COALESCE(SUM(n), 0) AS BIGINT) FROM counts
		WHERE form_id = $1 AND day >= $2 AND kind = $3 AND (day > $2 OR name >= $4)`, formID, dayOf(since), evicted, hourOf(since))
}

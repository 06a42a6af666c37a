package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"testing"

	"github.com/formsieve/formsieve/internal/panics"
)

// panickingDialect panics on the row with the key "poison".
type panickingDialect struct{ dialect }

func (d panickingDialect) insert(ctx context.Context, tx *sql.Tx, b *bulk, rows []row) (map[string]bool, error) {
	if slices.ContainsFunc(rows, func(r row) bool { return r.key() == "poison" }) {
		panic("a bad row")
	}
	return d.dialect.insert(ctx, tx, b, rows)
}

func (panickingDialect) insertNew(context.Context, *sql.DB, func() []load) (bool, error) {
	return false, nil
}

func TestAPanicInACommitFailsOnlyItsOwnSubmission(t *testing.T) {
	s := newStore(t)
	s.dialect = panickingDialect{s.dialect}
	added, errs := commitTogether(t, s, post("a", Inbox, "x"), post("poison", Inbox, "x"), post("z", Inbox, "x"))
	_, panicked := errors.AsType[*panics.Error](errs[1])
	if !panicked || errs[0] != nil || errs[2] != nil || !added[0] || !added[2] || IsOutage(errs[1]) {
		t.Errorf("added %v, %v", added, errs)
	}
	if _, err := s.AddPost(post("poison", Inbox, "x")); err == nil || !must(s.AddPost(post("later", Inbox, "x"))) {
		t.Errorf("the writer did not go on after %v", err)
	}
}

func TestABadQueryIsNoOutageAndAClosedStoreIsOne(t *testing.T) {
	s := newStore(t)
	for name, query := range map[string]string{
		"a missing table": "DELETE FROM nowhere",
		"a constraint":    "INSERT INTO meta (name, value) VALUES ('a', NULL)",
	} {
		if _, err := change(t.Context(), s.write, query); err == nil || IsOutage(err) {
			t.Errorf("%s: %v", name, err)
		}
	}
	_ = s.Close()
	if _, err := s.AddPost(post("a", Inbox, "x")); !IsOutage(err) {
		t.Errorf("a write to a closed store: %v", err)
	}
	if _, err := s.Form(t.Context(), "f"); !IsOutage(err) {
		t.Errorf("a read from a closed store: %v", err)
	}
}

func TestADamagedDeliveryHoldsUpNoOther(t *testing.T) {
	s := newStore(t)
	queued := []Delivery{{ID: "a", FormID: "f", Lane: "lane", CreatedAt: noon}, {ID: "b", FormID: "f", Lane: "lane", CreatedAt: noon}}
	if err := s.Queue(t.Context(), queued); err != nil {
		t.Fatal(err)
	}
	must(change(t.Context(), s.write, "UPDATE deliveries SET attempts = '[{' WHERE id = 'a'"))
	if claimed, err := s.Claim(t.Context(), "lane", 8, noon, probeDeadline); err != nil || len(claimed) != 2 {
		t.Errorf("claimed %v, %v", claimed, err)
	}
}

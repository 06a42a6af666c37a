package web_test

import (
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

const browser = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"

var enquiry = testkit.Enquiry

// postgres is nil while the tests run on SQLite and counters in memory.
var postgres *testkit.Postgres

func TestMain(m *testing.M) { testkit.RunOnBothDatabases(m, &postgres) }

type site struct{ *webtest.Site }

func newSite(t *testing.T, changes ...webtest.Change) *site {
	t.Helper()
	return &site{webtest.Start(t, postgres, changes...)}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

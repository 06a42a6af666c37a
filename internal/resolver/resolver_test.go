package resolver

import (
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestClearAnswersAreRememberedAndFailuresAreNot(t *testing.T) {
	server, err := testkit.StartDNS("larch.example. MX 10 mail.larch.example.")
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	r := New(server.Addr)
	for name, want := range map[string]struct {
		records int
		fails   bool
	}{"larch.example.": {1, false}, "missing.example.": {0, false}, "servfail.example.": {0, true}} {
		_, _ = r.LookupMX(t.Context(), name)
		asked := server.Asked(name)
		records, err := r.LookupMX(t.Context(), name)
		if len(records) != want.records || (err != nil) != want.fails {
			t.Errorf("%s: %v, %v", name, records, err)
		}
		if askedAgain := server.Asked(name) > asked; asked == 0 || askedAgain != want.fails {
			t.Errorf("%s: asked %d times, then %d", name, asked, server.Asked(name))
		}
	}
}

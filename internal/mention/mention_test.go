package mention_test

import (
	"testing"

	"github.com/formsieve/formsieve/internal/mention"
)

func TestIn(t *testing.T) {
	cases := map[string]struct {
		email, text string
		want        bool
	}{
		"in a sentence":           {"ann@example.org", "Write to 'Ann@Example.org'.", true},
		"in a URL":                {"ann+1@example.org", "https://shop.example/?off=5%&email=ann%2B1%40example.org&x=1", true},
		"in a URL within a URL":   {"ann@example.org", "/login?next=%2Fform%3Fto%3Dann%2540example.org", true},
		"with invisible marks":    {"ann@example.org", "an\u00adn\u200b@example.org", true},
		"in full width":           {"ann@example.org", "ａｎｎ＠example.org", true},
		"in punycode":             {"ann@bücher.example", "ann@xn--bcher-kva.example", true},
		"the end of another name": {"d@example.org", "r&d@example.org and jo.d@example.org", false},
		"the start of a domain":   {"ann@example.org", "ann%40example.org.uk", false},
	}
	for name, c := range cases {
		if got := mention.Of(c.email).In(c.text); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestInJSONReadsEscapes(t *testing.T) {
	document := []byte(`{"n":1e999,"data":[{"note":"line\nr\u0026d@example.org"}]}`)
	if !mention.Of("r&d@example.org").InJSON(document) || mention.Of("d@example.org").InJSON(document) {
		t.Error("the document holds r&d@example.org and no other")
	}
}

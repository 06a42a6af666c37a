package fields

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestStringsAreQuotedAsTheStandardLibraryDoesWithoutItsHTMLEscapes(t *testing.T) {
	for c := range 256 {
		text := "a" + string([]byte{byte(c)})
		var quoted strings.Builder
		encoder := json.NewEncoder(&quoted)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(text); err != nil {
			t.Fatal(err)
		}
		want := strings.NewReplacer(`\ufffd`, "\uFFFD", "\n", "").Replace(quoted.String())
		if got := string(appendString(nil, text)); got != want {
			t.Errorf("%q became %s, want %s", text, got, want)
		}
	}
}

func TestAnExcerptKeepsShortValuesAndCutsLongOnesBetweenCharacters(t *testing.T) {
	list := List{{Name: "message", Text: strings.Repeat("€", 1000)}, {Name: "address", Kind: Object, Items: List{{Name: "city", Text: "Leeds"}}}}
	want := `[["message","` + strings.Repeat("€", 33) + `"],["address.city","Leeds"]]`
	if got := list.Excerpt(200).Encode(); got != want {
		t.Errorf("got %s", got)
	}
}

package fields

import (
	"encoding/json"
	"testing"
)

func TestStringsAreQuotedAsTheStandardLibraryDoes(t *testing.T) {
	for c := range 256 {
		text := "a" + string([]byte{byte(c)})
		if want, _ := json.Marshal(text); string(appendString(nil, text)) != string(want) {
			t.Errorf("%q became %s, want %s", text, appendString(nil, text), want)
		}
	}
}

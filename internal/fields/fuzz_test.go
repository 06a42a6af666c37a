package fields

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

func FuzzParseJSON(f *testing.F) {
	for _, seed := range []string{
		`{"a":"x","b":[1.10,true,null],"a":{"c":{}}}`, `{"":"\ud800\u0000<"}`, `{"a":1E+400} `, `{"a":1}{}`, `[["a","b"]]`,
		strings.Repeat(`{"a":`, MaxDepth) + "1" + strings.Repeat("}", MaxDepth),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = Decode(text) // a damaged row must not panic
		list, err := ParseJSON([]byte(text))
		if _, isSyntax := err.(syntaxError); isSyntax && json.Valid([]byte(text)) && strings.TrimSpace(text)[0] == '{' { //nolint:errorlint // never wrapped
			t.Fatalf("a valid object was refused: %v", err)
		}
		if err != nil {
			return
		}
		if !json.Valid([]byte(text)) {
			t.Fatal("invalid JSON was taken")
		}
		if stored, err := Decode(list.Encode()); err != nil || len(stored) != len(list) || (len(list) > 0 && !reflect.DeepEqual(stored, list)) {
			t.Errorf("%+v came back as %+v, %v", list, stored, err)
		}
		if shown, _ := list.MarshalJSON(); !json.Valid(shown) {
			t.Errorf("shown as %s", shown)
		}
	})
}

package fingerprint

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/sieve"
)

// FuzzImport checks that a changed file is refused, or says what the original said.
func FuzzImport(f *testing.F) {
	const secret = "agreed between two owners"
	// Export would pick another salt in each of the fuzzer's processes.
	original := file{Format: format, Version: version, Installation: "0123456789abcdef", Salt: "salt"}
	key, macKey, err := original.keys(secret)
	if err != nil {
		f.Fatal(err)
	}
	original.Reports = key.Reports(3, []sieve.Fingerprint{{1, 2, 3, 4, 5, 6, 7, 8}})
	original.MAC = original.mac(macKey)
	seed, _ := json.Marshal(original)
	f.Add(string(seed))
	f.Add("\uFEFF" + string(seed) + "\r\n")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := Import(strings.NewReader(text), secret)
		if err != nil && text == string(seed) {
			t.Fatal(err)
		}
		if err == nil && !reflect.DeepEqual(got, Imported{Installation: original.Installation, Key: key, Reports: original.Reports}) {
			t.Errorf("got %+v", got)
		}
	})
}

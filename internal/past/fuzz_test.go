package past

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/formsieve/formsieve/internal/fields"
)

func FuzzFile(f *testing.F) {
	for _, seed := range []string{
		"Date,Name,Message,Spam,IP\n25/03/2026 19:30,Al,Hi,yes,192.0.2.1\n",
		`{"id":"1","created_at":"2026-03-25T19:30:00Z","data":{"a":["b","c"]},"files":[{"field":"f","name":"n","size":1}],"status":"spam","tags":["t"]}`,
		`{"submissions":[{"_date":"2026-03-25","email":"a@example.org","_label":"ham"}]}`,
	} {
		f.Add([]byte(seed))
	}
	path := filepath.Join(f.TempDir(), "export")
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		_, _ = Reader{}.File(path, now, func(p Post) error {
			if stored, err := fields.Decode(p.Fields.Encode()); err != nil || stored.Encode() != p.Fields.Encode() {
				t.Errorf("%s could not be read once stored: %v", p.Fields.Encode(), err)
			}
			return nil
		})
	})
}

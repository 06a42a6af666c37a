package store

import (
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

func FuzzParseCursor(f *testing.F) {
	for _, seed := range []string{"", "AAAA", Before(time.Unix(1_800_000_000, 0)).String(), Before(time.UnixMicro(-1)).String()} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, ok := ParseCursor(text)
		if !ok || text == "" {
			if c != (Cursor{}) {
				t.Errorf("got %+v", c)
			}
			return
		}
		// PostgreSQL would refuse such an id with an error of its own.
		if !utf8.ValidString(c.ID) || strings.Contains(c.ID, "\x00") {
			t.Errorf("the id is %q", c.ID)
		}
		if again, ok := ParseCursor(c.String()); !ok || again != c {
			t.Errorf("%+v came back as %+v", c, again)
		}
	})
}

package store

import (
	"encoding/base64"
	"encoding/binary"
	"regexp"
	"time"

	"github.com/google/uuid"
)

// Cursor is a place in a list that runs newest first. The zero value is the top.
type Cursor struct {
	Time time.Time
	ID   string
}

// Before is the place below everything from t on.
func Before(t time.Time) Cursor { return Cursor{Time: t, ID: uuid.Nil.String()} }

// String is fit for a URL.
func (c Cursor) String() string {
	return base64.RawURLEncoding.EncodeToString(append(binary.BigEndian.AppendUint64(nil, uint64(c.Time.UnixMicro())), c.ID...))
}

var cursorID = regexp.MustCompile(`^[\w-]{20,80}$`)

// ParseCursor reads what String wrote, and "" as the top.
func ParseCursor(s string) (c Cursor, ok bool) {
	raw, err := base64.RawURLEncoding.DecodeString(s)
	if err != nil || len(raw) <= 8 || !cursorID.Match(raw[8:]) {
		return c, s == ""
	}
	return Cursor{Time: time.UnixMicro(int64(binary.BigEndian.Uint64(raw))).UTC(), ID: string(raw[8:])}, true
}

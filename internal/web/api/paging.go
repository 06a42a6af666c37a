package api

import (
	"encoding/base64"
	"encoding/binary"
	"regexp"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

// Paging is the query of a list. huma needs it exported to embed it.
type Paging struct {
	Limit  int    `query:"limit" default:"50" minimum:"1" maximum:"500"`
	Cursor string `query:"cursor" doc:"The next_cursor of the page before."`
}

type list[T any] struct {
	Data       []T     `json:"data" nullable:"false"`
	NextCursor *string `json:"next_cursor" doc:"null on the last page."`
}

// paginate fetches one row more than the page holds, to learn whether another follows.
func paginate[Row, T any](p Paging, fetch func(after store.Cursor, limit int) ([]Row, error),
	show func(Row) T, place func(Row) store.Cursor,
) (*reply[list[T]], error) {
	after, err := decodeCursor(p.Cursor)
	if err != nil {
		return nil, err
	}
	rows, err := fetch(after, p.Limit+1)
	if err != nil {
		return nil, err
	}
	page := list[T]{Data: []T{}}
	if len(rows) > p.Limit {
		rows = rows[:p.Limit]
		page.NextCursor = new(encodeCursor(place(rows[p.Limit-1])))
	}
	for _, row := range rows {
		page.Data = append(page.Data, show(row))
	}
	return &reply[list[T]]{page}, nil
}

func encodeCursor(c store.Cursor) string {
	return base64.RawURLEncoding.EncodeToString(append(binary.BigEndian.AppendUint64(nil, uint64(c.Time.UnixMicro())), c.ID...))
}

var idShape = regexp.MustCompile(`^[\w-]{20,80}$`)

func decodeCursor(s string) (store.Cursor, error) {
	if s == "" {
		return store.Cursor{}, nil
	}
	if raw, err := base64.RawURLEncoding.DecodeString(s); err == nil && len(raw) > 8 {
		if idShape.Match(raw[8:]) {
			return store.Cursor{Time: time.UnixMicro(int64(binary.BigEndian.Uint64(raw))), ID: string(raw[8:])}, nil
		}
	}
	return store.Cursor{}, badValue("query.cursor", "is not a next_cursor that this API gave")
}

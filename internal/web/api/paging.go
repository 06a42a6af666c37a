package api

import (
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

// paginate is for small rows. It fetches one more than the page holds, to learn whether another follows.
func paginate[Row, T any](p Paging, fetch func(after store.Cursor, limit int) ([]Row, error),
	show func(Row) T, place func(Row) store.Cursor,
) (*reply[list[T]], error) {
	return showPage(p, func(after store.Cursor) ([]Row, store.Cursor, error) {
		rows, err := fetch(after, p.Limit+1)
		if err != nil || len(rows) <= p.Limit {
			return rows, store.Cursor{}, err
		}
		return rows[:p.Limit], place(rows[p.Limit-1]), nil
	}, show)
}

// showPage replies with a page whose end fetch decides. Its next is the zero cursor on the last page.
func showPage[Row, T any](p Paging, fetch func(after store.Cursor) (rows []Row, next store.Cursor, err error), show func(Row) T) (*reply[list[T]], error) {
	after, ok := store.ParseCursor(p.Cursor)
	if !ok {
		return nil, badValue("query.cursor", "is not a next_cursor that this API gave")
	}
	rows, next, err := fetch(after)
	if err != nil {
		return nil, err
	}
	page := list[T]{Data: []T{}}
	if next.ID != "" {
		page.NextCursor = new(next.String())
	}
	for _, row := range rows {
		page.Data = append(page.Data, show(row))
	}
	return &reply[list[T]]{page}, nil
}

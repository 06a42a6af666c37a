package store

import (
	"strconv"
	"strings"
)

// arguments collects the values of a query that is built in pieces.
type arguments []any

// add returns the placeholder for value.
func (a *arguments) add(value any) string {
	*a = append(*a, value)
	return "$" + strconv.Itoa(len(*a))
}

// after returns the condition for rows below a cursor.
func (a *arguments) after(c Cursor) string {
	if c.ID == "" {
		return ""
	}
	return " AND (created_at, id) < (" + a.add(c.Time.UnixMicro()) + ", " + a.add(c.ID) + ")"
}

const newestFirst = " ORDER BY created_at DESC, id DESC LIMIT "

// placeholders returns n of them, from $first on.
func placeholders(first, n int) string {
	list := make([]string, n)
	for i := range list {
		list[i] = "$" + strconv.Itoa(first+i)
	}
	return strings.Join(list, ", ")
}

// flag is how a column holds a boolean on both databases.
func flag(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

// storable removes what PostgreSQL cannot hold in text. It is for columns
// beside the fields, which JSON escapes keep whole.
func storable(s string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "")
}

// Package deliver speaks to mail servers, webhooks and chats. It knows nothing
// of queues or forms, and keeps a visitor's text as text in every format.
package deliver

import (
	"strings"
	"time"
	"unicode"
	"unicode/utf16"
)

// Notice is something to tell an owner, in no format yet. All of it is plain text.
type Notice struct {
	Title string
	// Warning, if set, stands out above the rest.
	Warning string
	Intro   []string
	Items   []Item
	// Link, if set, follows the items in a mail.
	Link, LinkText string
	Footer         string
}

// Item is a labelled value, with a button if it has a Link.
type Item struct {
	Label, Value   string
	Link, LinkText string
}

// Failure is an error that says when to try again.
type Failure struct {
	Reason string
	// RetryAfter is the wait that the receiver asked for.
	RetryAfter time.Duration
	// Gone means that the receiver has said that this destination no longer exists.
	Gone bool
	// Refused means that the receiver works, and did not take this one message.
	Refused bool
	// BadRecipient means that a mail server has said that the address will never work.
	BadRecipient bool
}

func (f *Failure) Error() string { return f.Reason }

// OneLine makes text fit for a header or a title.
func OneLine(s string, limit int) string {
	return cut(strings.Join(strings.Fields(printable(s)), " "), limit, nil)
}

// printable drops control characters, and those that reverse the text after them.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n' || r == '\t':
		case r == '\r' || r == 0x85 || r == 0x2028 || r == 0x2029:
			return '\n'
		case unicode.IsControl(r) || r == 0x202D || r == 0x202E:
			return -1
		}
		return r
	}, strings.ReplaceAll(s, "\r\n", "\n"))
}

// cut escapes s, and ends it with an ellipsis if it would pass limit. It counts
// in UTF-16, the strictest way that a service might, and never splits an escape.
func cut(s string, limit int, escape func(rune) string) string {
	var out strings.Builder
	size, fits := 0, 0
	for _, r := range s {
		piece := string(r)
		if escape != nil {
			piece = escape(r)
		}
		if size += length(piece); size > limit {
			return out.String()[:fits] + "…"
		}
		if out.WriteString(piece); size < limit {
			fits = out.Len()
		}
	}
	return out.String()
}

func length(s string) (n int) {
	for _, r := range s {
		n += max(utf16.RuneLen(r), 1)
	}
	return n
}

package deliver

import (
	_ "embed"
	"fmt"
	"html/template"
	netmail "net/mail"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"github.com/formsieve/formsieve/internal/invisible"
)

//go:embed mail.html
var layoutSource string

var layout = template.Must(template.New("").Funcs(template.FuncMap{
	"lines": func(s string) []string { return strings.Split(printable(s), "\n") },
}).Parse(layoutSource))

const maxSubject = 200

// Mail is one message to one recipient.
type Mail struct {
	// ID becomes the Message-ID, and stays the same for every attempt.
	ID, To string
	// ReplyTo is left out if it cannot be used.
	ReplyTo string
	Date    time.Time
	Subject string
	Notice  Notice
	// AutoReply, if set, is the whole text of an answer to a visitor, in place of the Notice.
	AutoReply string
}

func (l Mail) message(from *netmail.Address) (*mail.Msg, error) {
	m := mail.NewMsg(mail.WithNoDefaultUserAgent())
	m.FromMailAddress(from)
	if err := m.To(invisible.Strip(l.To)); err != nil {
		return nil, fmt.Errorf("the recipient's address cannot be used: %w", err)
	}
	if l.ReplyTo != "" {
		_ = m.ReplyTo(invisible.Strip(l.ReplyTo)) // the address is in the body too
	}
	// A mail client would decode what looks like an encoded word.
	m.Subject(strings.ReplaceAll(OneLine(l.Subject, maxSubject), "=?", "= ?"))
	m.SetDateWithValue(l.Date)
	m.SetMessageIDWithValue(l.ID + from.Address[strings.LastIndexByte(from.Address, '@'):])
	// These keep out-of-office replies from going to the visitor, or round in a loop.
	m.SetGenHeader("X-Auto-Response-Suppress", "All")
	if l.AutoReply != "" {
		m.SetGenHeader("Auto-Submitted", "auto-replied")
		m.SetBodyString(mail.TypeTextPlain, l.AutoReply)
		return m, nil
	}
	m.SetGenHeader("Auto-Submitted", "auto-generated")
	m.SetBodyString(mail.TypeTextPlain, l.Notice.text())
	return m, m.AddAlternativeHTMLTemplate(layout, l.Notice)
}

// text indents each value, so that no line of it can pass for a label or a link of ours.
func (n Notice) text() string {
	var parts []string
	add := func(part string) {
		if part != "" {
			parts = append(parts, part)
		}
	}
	add(OneLine(n.Title, maxSubject))
	add(n.Warning)
	add(strings.Join(n.Intro, "\n\n"))
	for _, item := range n.Items {
		part := OneLine(item.Label, maxSubject) + ":\n  " + strings.ReplaceAll(printable(item.Value), "\n", "\n  ")
		if item.Link != "" {
			part += "\n" + item.LinkText + ": " + item.Link
		}
		add(part)
	}
	if n.Link != "" {
		add(n.LinkText + ": " + n.Link)
	}
	add(n.Footer)
	return strings.Join(parts, "\n\n") + "\n"
}

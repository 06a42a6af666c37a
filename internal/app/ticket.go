package app

import (
	"encoding/binary"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/formsieve/formsieve/internal/store"
)

// TicketField carries [Accepted.Ticket] back.
const TicketField = "_ticket"

// ticket names a post that waits for proof.
type ticket struct {
	ID     string      `json:"id"`
	Proof  store.Proof `json:"proof"`
	Digest string      `json:"digest"`
	Next   string      `json:"next"`
	// Values tell the same post, as our page sends it back, from an edited one.
	Values []uint32 `json:"values"`
}

// subject is what an ALTCHA solution is good for.
func (t ticket) subject() string { return t.ID + " " + t.Digest }

// sealTicket gives a new ticket the post's values. One that has come back keeps its own.
func (a *App) sealTicket(form *Form, post Post, t ticket) string {
	if t.Values == nil {
		t.Values = a.valuesOf(form, post)
	}
	return a.seal("ticket "+form.ID, t)
}

// ticketIn ignores a ticket that comes with new text, which must be stored and judged itself.
func (a *App) ticketIn(form *Form, post Post) (t ticket, found bool) {
	text := post.Fields.Get(TicketField)
	// An application gets no tickets, so one that it passes on is from some other signup.
	if text == "" || post.email != nil || !a.unseal("ticket "+form.ID, text, &t) {
		return t, false
	}
	return t, !slices.ContainsFunc(a.valuesOf(form, post), func(value uint32) bool { return !slices.Contains(t.Values, value) })
}

// valuesOf hashes each value of a post, without the spaces and controls that a page may change.
func (a *App) valuesOf(form *Form, post Post) (hashes []uint32) {
	key := a.derive("values " + form.ID)
	for _, value := range form.Content(post.Fields).Leaves() {
		visible := strings.Map(func(r rune) rune {
			if !unicode.IsGraphic(r) || unicode.IsSpace(r) || r == utf8.RuneError {
				return -1
			}
			return r
		}, value)
		if visible != "" {
			hashes = append(hashes, binary.BigEndian.Uint32(macOf(key, []byte(visible))))
		}
	}
	return hashes
}

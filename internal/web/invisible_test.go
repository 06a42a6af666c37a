package web_test

import (
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestInvisibleCharactersInAnEmailAddressAreIgnored(t *testing.T) {
	for name, typed := range map[string]string{
		"a zero-width space before the @": "mara\u200b@example.org",
		"a soft hyphen in the domain":     "mara@exam\u00adple.org",
		"direction marks and a filler":    "\u202ama\u3164ra@example.org\u202c",
	} {
		t.Run(name, func(t *testing.T) {
			o := newOffice(t)
			o.Configure(`{"notify":{"emails":["owner\u200b@shop.example"],"webhooks":[]}}`)
			body := testkit.Encode("email", typed, "message", "Could you quote for two oak shelves?")
			equal(t, "stored exactly", strings.Contains(string(o.Send(body).Data), typed), true)
			mail := o.oneMail("New message")
			equal(t, "the recipient", mail.To, "owner@shop.example")
			equal(t, "Reply-To", mail.Get("Reply-To"), "<mara@example.org>")
			equal(t, "found by a search", len(o.List("q=mara@example.org")), 1)
			o.API("POST", "/privacy/export", `{"email":"mara@example.org"}`).Expect(200, "oak shelves")
			o.API("POST", "/privacy/export", `{"email":"`+typed+`"}`).Expect(200, "oak shelves")

			o.Configure(`{"email_blocklist":["mara@example.org"]}`)
			equal(t, "on the block list", o.Send(body).Status, "spam")
		})
	}
}

package intake

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/passwordfield"
	"github.com/formsieve/formsieve/internal/web/limits"
	"github.com/formsieve/formsieve/internal/web/page"
	"github.com/formsieve/formsieve/sieve"
)

// The most HTML that a page spends on what was typed. The lower limit is for a
// request that has been refused memory.
const (
	maxEchoBytes     = 3 << 20
	maxBusyEchoBytes = 256 << 10
)

var titles = map[int]string{
	http.StatusBadRequest:            "The form could not be read",
	http.StatusForbidden:             "This site cannot use this form",
	http.StatusNotFound:              "Form not found",
	http.StatusMethodNotAllowed:      "This address takes form posts",
	http.StatusRequestEntityTooLarge: "That is too much to send",
	http.StatusUnprocessableEntity:   "Please check your email address",
	http.StatusTooManyRequests:       "Please wait a moment",
	http.StatusServiceUnavailable:    "Please try again",
}

// problemPage gives people their text back, with a way to send it again where
// that can help. Passwords are never shown.
func (h *Handler) problemPage(r *http.Request, refused *refusal, form *app.Form, body formbody.Body) page.Problem {
	p := page.Problem{Title: titles[refused.status], Message: refused.sentence(), Partial: body.Partial}
	// Our own page is an allowed origin, so it must not resend for one that is not.
	if refused.status != http.StatusNotFound && r.PathValue("form") != "" && (form == nil || h.originAllowed(r, form)) {
		p.Action = resendAddress(r)
	}

	role := sieve.RoleOf
	if form != nil {
		role = form.Engine.Role
	}
	passwords := form.Passwords(body.Fields)
	toCorrect := refused.field
	for name, value := range body.Fields.Leaves() {
		f := page.Field{Name: name, Value: value}
		isPassword := passwords.Has(name, value)
		if isPassword && value != "" && role(name) == sieve.Trap {
			f.Value = passwordfield.Mask
		}
		switch role(name) {
		case sieve.Content:
			if isPassword {
				continue
			}
			if name == toCorrect && name != "" && value != "" {
				f.Error, toCorrect = refused.message, ""
			}
			p.Fields = append(p.Fields, f)
		case sieve.Control, sieve.Trap:
			if name == nextField {
				f.Value = fromPostingPage(r, value)
			}
			if name != "_charset_" { // the page is UTF-8, whatever the first one was
				p.Hidden = append(p.Hidden, f)
			}
		case sieve.Password:
		}
	}
	for _, name := range body.FileFields {
		if name = cmp.Or(name, "file"); !slices.Contains(p.FileFields, name) {
			p.FileFields = append(p.FileFields, name)
		}
	}
	if limits.Of(r).Refused() {
		p.Shorten(maxBusyEchoBytes)
	} else {
		p.Shorten(maxEchoBytes)
	}
	if p.Partial {
		p.Action = "" // sending it again from here would lose the rest
	}
	return p
}

// fromPostingPage makes a relative address whole, since sent again it would start from our page.
func fromPostingPage(r *http.Request, address string) string {
	if address = strings.TrimSpace(address); address != "" {
		if whole, err := postingPage(r).Parse(address); err == nil {
			return whole.String()
		}
	}
	return address
}

// sentence is the refusal as a person should read it.
func (r *refusal) sentence() string {
	if r.status == http.StatusTooManyRequests {
		return r.message + " You can try again in " + describeWait(r.seconds()) + "."
	}
	return r.message
}

func describeWait(seconds int) string {
	switch {
	case seconds == 1:
		return "a second"
	case seconds <= 90:
		return fmt.Sprintf("%d seconds", seconds)
	}
	return fmt.Sprintf("%d minutes", (seconds+59)/60)
}

package intake

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/sieve"
)

// The two limits keep a short post from growing into a huge one.
const (
	maxTemplateBytes = 300
	maxFilledChars   = 80
)

var marks = regexp.MustCompile(`\{\{[^{}]+\}\}|%\{\w+\}`)

// placeholder gives the text for a mark in a subject, and false to leave the mark as it is.
type placeholder func(mark string, r *http.Request, form *app.Form, sent fields.List) (string, bool)

func fillIn(subject string, valueOf func(mark string) (string, bool)) string {
	if len(subject) > maxTemplateBytes {
		return subject
	}
	return marks.ReplaceAllStringFunc(subject, func(mark string) string {
		if value, known := valueOf(mark); known {
			return fmt.Sprintf("%.*s", maxFilledChars, value)
		}
		return mark
	})
}

// formspreePlaceholder reads {{ name }} as that field. A password must not be stored this way either.
func formspreePlaceholder(mark string, _ *http.Request, form *app.Form, sent fields.List) (string, bool) {
	wanted := strings.Trim(mark, "{} ")
	for name, value := range sent.Leaves() {
		if name == wanted {
			return value, form.Engine.Role(name) == sieve.Content && !form.Passwords(sent).Has(name, value)
		}
	}
	return "", false
}

func netlifyPlaceholder(mark string, r *http.Request, form *app.Form, _ fields.List) (string, bool) {
	switch mark {
	case "%{formName}":
		return form.Slug, true
	case "%{siteName}":
		return cmp.Or(postingPage(r).Hostname(), form.Slug), true
	case "%{submissionId}": // a post has no id yet; the mail's footer gives it
		return "", true
	}
	return "", false
}

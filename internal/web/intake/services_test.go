package intake

import (
	"net/http/httptest"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

var servicePaths = []string{"/p/1/f/contact", "/submit", "/ajax/contact", "/netlify", "/formspark/contact"}

func plainForm(t testing.TB) *app.Form {
	engine, err := sieve.New(sieve.DefaultPolicy(), sieve.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return &app.Form{Slug: "contact", Engine: engine}
}

// checkTranslation holds each service to this: a post keeps its message, hardly
// grows, and gets no password copied into another field.
func checkTranslation(t interface{ Fatalf(string, ...any) }, form *app.Form, name, value, subject string) {
	const secret = "\x00secret\x00"
	sent := fields.List{{Name: "message", Text: value}, {Name: name, Text: value}, {Name: "subject", Text: subject}, {Name: "password", Text: secret}}
	for _, path := range servicePaths {
		list := translate(httptest.NewRequest("POST", path, nil), form, sent) //nolint:noctx // it is never served
		if list[0].Name != "message" || list[0].Text != value {
			t.Fatalf("%s lost the message: %v", path, list)
		}
		for _, f := range list {
			if f.Name != "password" && strings.Contains(f.Text, secret) && !strings.Contains(value+subject, "\x00") {
				t.Fatalf("%s copied the password: %v", path, list)
			}
			if len(f.Text) > 2*len(value)+len(subject)+maxTemplateBytes*maxFilledChars {
				t.Fatalf("%s made a field of %d bytes", path, len(f.Text))
			}
		}
	}
}

func TestTranslationKeepsTheMessageAndLeaksNoPassword(t *testing.T) {
	form := plainForm(t)
	names := rapid.SampledFrom([]string{"a", "subject", "_subject", "_autofill", "botcheck", "_email", "redirect", ""})
	pieces := rapid.SampledFrom([]string{"{{a}}", "{{ message }}", "{{password}}", "{{", "}}", "%{siteName}", "%{", "subject", ",", "é", strings.Repeat("x", 9000)})
	text := rapid.Map(rapid.SliceOfN(pieces, 0, 12), func(parts []string) string { return strings.Join(parts, "") })
	testkit.Property(t, func(t *rapid.T) {
		checkTranslation(t, form, names.Draw(t, "name"), text.Draw(t, "value"), text.Draw(t, "subject"))
	})
}

func FuzzTranslate(f *testing.F) {
	form := plainForm(f)
	f.Add("a", "Zoë", "From {{ a }} {{password}} on %{formName}")
	f.Add("_autofill", "bot-field, subject", "{{{{}}")
	f.Fuzz(func(t *testing.T, name, value, subject string) { checkTranslation(t, form, name, value, subject) })
}

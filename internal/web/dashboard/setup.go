package dashboard

import (
	"fmt"
	"html"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
)

type setupPage struct {
	Tag, HTML, Guard string
	// Newest has the form's newest post, if it has any.
	Newest []store.Submission
	Trials []app.Trial
}

const sampleForm = `<form method="post" action="%s">
  <p><label>Name <input name="name" autocomplete="name"></label></p>
  <p><label>Email <input name="email" type="email" autocomplete="email" required></label></p>%s
  <button>Send</button>
</form>
%s`

const messageField = `
  <p><label>Message <textarea name="message" required></textarea></label></p>`

const sampleGuard = `%s

curl -H "Authorization: Bearer $KEY" %s/api/v1/signups \
  -d '{"form": %q, "email": "…", "ip": "…", "fields": {"_token": "…"}}'`

func (p setupPage) show(v *visit) (err error) {
	p.Tag = fmt.Sprintf(`<script src="%s/intake.js" data-form="%s" defer></script>`, html.EscapeString(v.app.BaseURL), v.Form.Slug)
	message := messageField
	if v.Form.TakesSignups() {
		message, p.Guard = "", fmt.Sprintf(sampleGuard, strings.Replace(p.Tag, " defer", ` data-mode="protect" defer`, 1), v.app.BaseURL, v.Form.Slug)
	}
	p.HTML = fmt.Sprintf(sampleForm, html.EscapeString(v.app.BaseURL+"/f/"+v.Form.Slug), message, p.Tag)
	if p.Newest, err = v.Session.Newest(v.ctx, v.Form, store.Folders()...); err != nil {
		return err
	}
	return v.show("setup", "Set up", p)
}

func showSetup(v *visit) error { return setupPage{}.show(v) }

func tryProtection(v *visit) error {
	trials, err := v.Session.TryProtection(v.ctx, v.Form)
	if err != nil {
		return v.again(err, showSetup)
	}
	return setupPage{Trials: trials}.show(v)
}

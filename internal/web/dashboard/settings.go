package dashboard

import (
	"net/http"
	"slices"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/web/dashboard/editor"
)

// A preview replays so many of the newest posts, or on request the deeper number.
const previewDepth, deepPreview = 600, 10_000

type settingsPage struct {
	editor.Page
	Sections []editor.Section
	// Preview is nil unless the change waits to be confirmed.
	Preview *app.Backtest
	// Elsewhere are the problems of settings on other pages.
	Elsewhere invalid.Problems
}

func (v *visit) section() (editor.Section, error) {
	sections := editor.Sections()
	i := slices.IndexFunc(sections, func(s editor.Section) bool { return s.Slug == v.r.PathValue("section") })
	if i < 0 {
		return editor.Section{}, noSuchPage()
	}
	return sections[i], nil
}

func (p settingsPage) show(v *visit) error {
	p.Sections = editor.Sections()
	return v.show("settings", p.Title, p)
}

func showSettings(v *visit) error {
	section, err := v.section()
	if err != nil {
		return err
	}
	return settingsPage{Page: section.Show(v.Form)}.show(v)
}

// saveSettings saves at once only what would change no stored post.
func saveSettings(v *visit) error {
	section, err := v.section()
	if err != nil {
		return err
	}
	p := settingsPage{Page: section.Read(v.r.PostForm)}
	change, told := p.Change(v.Form, v.app.Now()), "Saved."
	if v.posted("confirmed") != p.Digest() {
		depth := previewDepth
		if v.posted("preview") == "deep" {
			depth = deepPreview
		}
		preview, err := v.Session.Backtest(v.ctx, v.Form.ID, change, depth)
		if err != nil {
			return p.refuse(v, err)
		}
		if preview.Changed+preview.Expiring > 0 || v.posted("preview") != "" {
			p.Preview = &preview
			return p.show(v)
		}
		if preview.Checked > 0 && section.Judges {
			told += " None of the newest " + counted(preview.Checked, "post") + " would have been judged differently."
		}
	}
	if _, err := v.Session.UpdateForm(v.ctx, v.Form.ID, change); err != nil {
		return p.refuse(v, err)
	}
	return v.done(v.Form.Path()+"/settings/"+section.Slug, notice{Text: told})
}

func (p settingsPage) refuse(v *visit, err error) error {
	e := app.AsError(err)
	problems := e.Problems
	if e.Code == app.Conflict {
		problems = invalid.Problems{{Key: "slug", Message: "is taken"}}
	}
	if problems == nil {
		return v.again(err, p.show)
	}
	p.Elsewhere = p.Blame(problems)
	v.status, v.Errors = http.StatusUnprocessableEntity, map[string]string{"": "Nothing was saved. Correct what is marked below."}
	return p.show(v)
}

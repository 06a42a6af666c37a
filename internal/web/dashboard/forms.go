package dashboard

import (
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/store"
)

type formCard struct {
	*app.Form
	Waiting string
	// Newest is the inbox's, if it has any.
	Newest []store.Submission
	IsNew  bool
}

func showForms(v *visit) error {
	after, err := v.cursor()
	if err != nil {
		return err
	}
	forms, err := v.Session.Forms(v.ctx, after, pageSize+1)
	if err != nil {
		return err
	}
	var page struct {
		Cards []formCard
		Next  string
	}
	forms, page.Next = paged(forms, func(f *app.Form) store.Cursor { return store.Cursor{Time: f.CreatedAt, ID: f.ID} })
	for _, form := range forms {
		card := formCard{Form: form}
		if card.Waiting, err = v.waiting(form); err != nil {
			return err
		}
		if card.Newest, err = v.Session.Newest(v.ctx, form, store.Inbox); err != nil {
			return err
		}
		if card.IsNew, err = v.isUnused(form); err != nil {
			return err
		}
		page.Cards = append(page.Cards, card)
	}
	return v.show("forms", "Your forms", page)
}

func (v *visit) isUnused(form *app.Form) (bool, error) {
	n, err := v.Session.Count(v.ctx, form, store.Filter{Statuses: store.Folders()}, 1)
	return n == 0, err
}

// createForm has the new form notify whoever made it, if they wish.
func createForm(v *visit) error {
	change := app.FormChange{Name: new(v.posted("name"))}
	if kind := v.posted("kind"); kind != "" {
		change.Kind = &kind
	}
	if v.posted("notify") != "" {
		change.Settings = patchOf(map[string]any{"notify": map[string]any{"emails": []string{v.Session.Email}}})
	}
	form, err := v.Session.CreateForm(v.ctx, change)
	if err != nil {
		return v.again(err, showForms)
	}
	return v.done(form.Path()+"/setup", notice{Text: "Your form is ready. Now put it on your site."})
}

func deleteForm(v *visit) error {
	if !strings.EqualFold(strings.TrimSpace(v.posted("confirm")), v.Form.Slug) {
		v.r.SetPathValue("section", "general")
		return v.again(&app.Error{Code: app.Invalid, Problems: invalid.Problems{{Key: "confirm", Message: "must be " + v.Form.Slug + ", to show that you mean it"}}}, showSettings)
	}
	if err := v.Session.DeleteForm(v.ctx, v.Form.ID); err != nil {
		return err
	}
	return v.done(home, notice{Text: "The form “" + v.Form.Name + "” and its posts have been deleted."})
}

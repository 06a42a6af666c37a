package dashboard

import (
	"encoding/json"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/web/download"
)

const privacyPath = home + "/privacy"

// privacyPage lists as many of a person's records as can be ticked at once.
type privacyPage struct {
	app.Dossier
	// Total includes those that are not listed.
	Total int
}

func showPrivacy(v *visit) error { return v.show("privacy", "Privacy requests", nil) }

// findPerson is a POST, to keep the address out of logs and the browser's history.
func findPerson(v *visit) error {
	found, err := v.Session.Find(v.ctx, v.posted("email"))
	if err != nil {
		return v.again(err, showPrivacy)
	}
	page := privacyPage{Dossier: found, Total: found.Records()}
	page.Submissions = found.Submissions[:min(len(found.Submissions), maxSelected)]
	page.Deliveries = found.Deliveries[:min(len(found.Deliveries), maxSelected-len(page.Submissions))]
	return v.show("privacy", "Privacy requests", page)
}

// tickedRecords is nil, which stands for all, if the request comes from no list of tick boxes.
func (v *visit) tickedRecords() []string {
	if v.posted("listed") == "" {
		return v.r.PostForm["id"]
	}
	return append([]string{}, v.r.PostForm["id"]...)
}

func (v *visit) askToTick() error {
	return v.done(privacyPath, notice{Text: "No record was ticked, so nothing was done.", Bad: true})
}

func exportPerson(v *visit) error {
	found, err := v.Session.Find(v.ctx, v.posted("email"))
	if err != nil {
		return err
	}
	download.As(v.w, app.PersonalDataFile, "application/json")
	encoder := json.NewEncoder(v.w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(found.Only(v.tickedRecords())) // the user has gone
	return nil
}

func archivePerson(v *visit) error {
	found, err := v.Session.Find(v.ctx, v.posted("email"))
	if err != nil {
		return err
	}
	if v.posted("all") == "" {
		found = found.Only(v.tickedRecords())
	}
	if found.Records() == 0 {
		return v.askToTick()
	}
	return download.Archive(v.w, v.r, v.Session.Workspace, found)
}

func erasePerson(v *visit) error {
	ticked := v.tickedRecords()
	if ticked != nil && len(ticked) == 0 {
		return v.askToTick()
	}
	erased, err := v.Session.Erase(v.ctx, v.posted("email"), ticked)
	if err != nil {
		return err
	}
	return v.done(privacyPath, notice{Text: "Erased " + counted(erased.Records(), "record") + " for good."})
}

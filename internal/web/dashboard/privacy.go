package dashboard

import (
	"encoding/json"

	"github.com/formsieve/formsieve/internal/web/download"
)

func showPrivacy(v *visit) error { return v.show("privacy", "Privacy requests", nil) }

// findPerson is a POST, to keep the address out of logs and the browser's history.
func findPerson(v *visit) error {
	dossier, err := v.Session.Find(v.ctx, v.posted("email"))
	if err != nil {
		return v.again(err, showPrivacy)
	}
	return v.show("privacy", "Privacy requests", dossier)
}

func exportPerson(v *visit) error {
	dossier, err := v.Session.Find(v.ctx, v.posted("email"))
	if err != nil {
		return err
	}
	download.As(v.w, "personal-data.json", "application/json")
	encoder := json.NewEncoder(v.w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(dossier) // the user has gone
	return nil
}

func erasePerson(v *visit) error {
	n, err := v.Session.Erase(v.ctx, v.posted("email"))
	if err != nil {
		return err
	}
	return v.done(home+"/privacy", notice{Text: "Erased " + counted(n, "record") + " for good."})
}

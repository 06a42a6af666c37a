package e2e

import (
	"os"
	"path/filepath"
	"testing"
)

func TestImportBesideARunningServer(t *testing.T) {
	in := newInstallation(t)
	s := in.serve()
	const sheet = "Enquiries\r\n\r\nDate;Name;Message;Spam\r\n03/04/2020 10:00;Zo\xEB;Six shelves?;no\r\n;;;\r\n04/04/2020 11:00;Al;Cheap links;yes\r\n"
	check(t, os.WriteFile(filepath.Join(in.dir, "old.csv"), []byte(sheet), 0o600))
	in.fails(1, []string{"import", "old.csv", "--form", "contact"}, "nothing was imported", "old.csv: line 4", "--date-order dmy")
	in.fails(1, []string{"import", "old.csv", "--form", "other"}, "no such form")
	in.fails(2, []string{"import", "old.csv", "--form", "contact", "--label", "eggs", "--timezone", "Mars"}, "--label", "--timezone")

	args := []string{"import", "old.csv", "--form", "contact", "--date-order", "dmy", "--timezone", "Europe/Berlin"}
	stdout, _ := in.run(0, append(args, "--dry-run")...)
	contains(t, stdout, "1 to the inbox", "1 to the spam folder", "3 April 2020 08:00", "dry run")
	stdout, stderr := in.run(0, args...)
	contains(t, stdout+stderr, "1 to the inbox", "1 taught as spam", "Importing: 100%")
	s.API("GET", "/forms/contact/submissions", "").Expect(200, `"created_at":"2020-04-03T08:00:00Z"`, `{"Name":"Zoë","Message":"Six shelves?"}`)
	stdout, _ = in.run(0, args...)
	contains(t, stdout, "2 left out: already there", "Nothing was added")
}

func TestVersionNamesTheBuildWhateverTheEnvironmentHolds(t *testing.T) {
	in := newInstallation(t, "FORMSIEVE_VERSION=1.2")
	stdout, _ := in.run(0, "--version")
	contains(t, stdout, "formsieve ", "commit", "go1.")
	contains(t, in.key(), "fs-")
}

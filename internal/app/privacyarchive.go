package app

import (
	"archive/zip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
)

// PersonalDataFile is the name of the JSON, alone or in an archive.
const PersonalDataFile = "personal-data.json"

// WriteArchive writes a zip file of a person's records and their attachments.
// Its reader has no API key, so each file's url is its path in the archive.
func (w Workspace) WriteArchive(ctx context.Context, d Dossier, to io.Writer) error {
	archive := zip.NewWriter(to)
	create := func(path string) (io.Writer, error) {
		return archive.CreateHeader(&zip.FileHeader{Name: path, Method: zip.Deflate, Modified: w.app.Now()})
	}
	d.Submissions = slices.Clone(d.Submissions)
	for i := range d.Submissions {
		sub := &d.Submissions[i]
		sub.Files = slices.Clone(sub.Files)
		for n, file := range d.files[sub.ID] {
			if file.Key == "" {
				continue
			}
			path := fmt.Sprintf("files/%s/%d-%s", sub.ID, n+1, portableName(fileName(file)))
			sub.Files[n].URL = &path
			entry, err := create(path)
			if err != nil {
				return err
			}
			if err := w.app.Store.WriteFile(ctx, file, entry); err != nil {
				return w.app.failure(err, "file")
			}
		}
	}
	entry, err := create(PersonalDataFile)
	if err != nil {
		return err
	}
	encoder := json.NewEncoder(entry)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(d); err != nil {
		return err
	}
	return archive.Close()
}

// portableName makes a visitor's name for a file safe to unpack on any system. A long one keeps its ending.
func portableName(name string) string {
	const maxBytes = 200
	name = strings.ToValidUTF8(name[max(len(name)-maxBytes, 0):], "")
	return strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, name)
}
